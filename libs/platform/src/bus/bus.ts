import {
  type Contract,
  partitionOf,
  PartitionsClaimed,
  type Service,
  SERVICES,
  subjectAt,
  subjectOf,
} from '@mcptt/contracts';
import { type Cancel, sleep } from '@mcptt/time';
import { connect, Events, type Msg, type MsgHdrs, type NatsConnection, type Subscription } from 'nats';
import { messageOf } from '../errors.js';
import type { Log } from '../log.js';
import { ServerList } from '../server-access.js';
import type { NatsSettings } from '../settings.js';
import { continueTrace, traceHeaders, traceRequest } from '../telemetry/tracing.js';
import { natsCause, natsOptions } from './connect.js';
import { Inbox } from './inbox.js';
import { Outbox } from './outbox.js';

const REQUEST_TIMEOUT_MS = 4000;
/** How soon a request is tried again when nobody is subscribed, as between two owners of a partition. */
const RETRY_MS = 25;
const RECONNECT_MS = 250;
/** A server that hangs is left after two pings without an answer. */
const PING_MS = 2000;
/** Enough to outlast the death of a replica and the lease of its partitions. */
const INSISTENT_ATTEMPTS = 3;
/** The command that every replica takes, and that does nothing. */
export const KNOCK = 'knock';
const KNOCK_LIMIT_MS = 100;
/** A query with no answer by now may have died with its replica, and is put a second time. */
const SECOND_ASKING_MS = 400;

/** A reply on the wire. `retry` means that the request was not acted on, and that another replica will take it. */
export type Envelope = { reply?: unknown } | { error: string; retry?: boolean; isOrphan?: true };

/** A request was not answered, or its handler failed. */
export class BusError extends Error {
  override readonly name = 'BusError';
}

/** The owner of the partition has died, or hung, with the request. It may have acted on it, and there is a new owner now. */
export class OrphanedError extends BusError {}

interface Outgoing {
  subject: string;
  payload: string;
  headers: MsgHdrs | undefined;
  partition: string | undefined;
}

export interface BusOptions {
  settings: NatsSettings;
  name: string;
  /** Whether the process receives what it publishes itself. */
  echo: boolean;
}

/** NATS, typed by the contracts. */
export class Bus {
  /** Requests that were not answered or whose handler failed, by the service that was asked. */
  readonly failures: Record<string, number> = Object.fromEntries(SERVICES.map((service) => [service, 0]));
  readonly #nats: NatsConnection;
  readonly #inbox: Inbox;
  readonly #outbox: Outbox;
  readonly #log: Log;
  readonly #reconnectListeners = new Set<() => void>();
  #connected = true;

  private constructor(nats: NatsConnection, log: Log) {
    this.#nats = nats;
    this.#inbox = new Inbox(nats);
    this.#outbox = new Outbox(nats);
    this.#log = log;
    this.on(PartitionsClaimed, ({ stamps }) =>
      this.#inbox.onNewOwners(new Set(stamps.map(({ partition }) => partition))),
    );
  }

  /** Resolves once NATS answers, however long that takes, and then reconnects for ever. */
  static async connect({ settings, name, echo }: BusOptions, log: Log): Promise<Bus> {
    const where = `NATS at ${new ServerList(settings.MCPTT_NATS_URL).toString()}`;
    const options = { ...natsOptions(settings), name, noEcho: !echo, noAsyncTraces: true, pingInterval: PING_MS };
    const pause = {
      reconnectTimeWait: RECONNECT_MS,
      reconnectJitter: RECONNECT_MS / 2,
      reconnectJitterTLS: RECONNECT_MS / 2,
    };
    const reconnect = { ...pause, maxReconnectAttempts: -1, ignoreAuthErrorAbort: true };
    for (const logged = new Set<string>(); ;) {
      try {
        const bus = new Bus(await connect({ ...options, ...reconnect }), log);
        void bus.#watch(where);
        return bus;
      } catch (error) {
        const cause = natsCause(error);
        if (!logged.has(cause)) log.warn(`${where} is out of reach (${cause}); still trying.`);
        logged.add(cause);
        await sleep(RECONNECT_MS);
      }
    }
  }

  get isConnected(): boolean {
    return this.#connected && !this.#nats.isClosed();
  }

  /** Whatever was published during the outage is lost, so a listener should ask again for what it needs. */
  onReconnect(listener: () => void): Cancel {
    this.#reconnectListeners.add(listener);
    return () => this.#reconnectListeners.delete(listener);
  }

  /** Unless it is a query, a request is sent again only while it is certain that nobody has acted on it. */
  request<Request, Reply>(
    contract: Contract<Request, Reply>,
    request: NoInfer<Request>,
    timeoutMs = REQUEST_TIMEOUT_MS,
  ): Promise<Reply> {
    const { service, name, route } = contract;
    return traceRequest(`${service}.${name}`, async (headers) => {
      const subject = subjectOf(contract, request);
      const payload = JSON.stringify(request);
      const deadline = performance.now() + timeoutMs;
      const partition = route.to === 'partition' ? `${service}/${partitionOf(route.key(request))}` : undefined;
      const attempt = (): Promise<Envelope> => this.#attempt({ subject, payload, headers, partition }, deadline);
      for (;;) {
        const envelope = await (route.to === 'any' && route.isQuery ? twiceIfSlow(attempt) : attempt());
        if (!('error' in envelope)) return contract.reply.parse(envelope.reply);
        // An instance that is not subscribed is gone, and nobody will come in its place.
        const retry = envelope.retry && route.to !== 'instance' && performance.now() + RETRY_MS < deadline;
        if (!retry) {
          this.failures[service] = (this.failures[service] ?? 0) + 1;
          throw new (envelope.isOrphan ? OrphanedError : BusError)(`${service} failed "${name}": ${envelope.error}`);
        }
        await sleep(RETRY_MS);
      }
    });
  }

  /** A request whose reply is of no interest. It never rejects: a failure is logged. */
  async send<Request>(contract: Contract<Request>, request: NoInfer<Request>, timeoutMs?: number): Promise<void> {
    try {
      await this.request(contract, request, timeoutMs);
    } catch (error) {
      this.#log.warn(messageOf(error));
    }
  }

  /** As `send`, for a command that does no harm twice. It is repeated, since a replica that dies takes requests along. */
  async insist<Request>(contract: Contract<Request>, request: NoInfer<Request>): Promise<void> {
    for (let attempt = 1; attempt < INSISTENT_ATTEMPTS; attempt++) {
      const failed = await this.request(contract, request).then(
        () => false,
        () => true,
      );
      if (!failed) return;
    }
    await this.send(contract, request);
  }

  emit<Request>(contract: Contract<Request, void>, event: NoInfer<Request>): void {
    this.notify(subjectOf(contract, event), event);
  }

  on<Request>(contract: Contract<Request, void>, handle: (event: Request) => void): Cancel {
    return this.follow(`mcptt.event.${contract.name}`, `event.${contract.name}`, (event) => {
      handle(contract.request.parse(event));
    });
  }

  /** Publishes JSON, as a part of the present trace. */
  notify(subject: string, notice: unknown): void {
    this.publish(subject, JSON.stringify(notice), traceHeaders());
  }

  /** Hears what `notify` publishes. `name` is that of its span. */
  follow(subject: string, name: string, handle: (notice: unknown) => void): Cancel {
    return this.listen(subject, (message) => continueTrace(name, message, () => handle(message.json())));
  }

  /** Dropped while NATS is away: old voice is of no use, and nothing may pile up. */
  publish(subject: string, payload: Uint8Array | string, headers?: MsgHdrs): void {
    if (this.isConnected) this.#outbox.put(subject, payload, headers && { headers });
  }

  /** As `publish`, but a busy process may keep it for a few milliseconds. Nothing overtakes it. */
  publishVoice(subject: string, frame: Uint8Array): void {
    if (this.isConnected) this.#outbox.putVoice(subject, frame);
  }

  /** Publishes, and resolves to whether NATS has said within this time that nobody is subscribed. */
  async isUnheard(subject: string, payload: Uint8Array | string, timeoutMs: number): Promise<boolean> {
    if (!this.isConnected) return false;
    return (
      (await this.#inbox.expect(timeoutMs, (reply) => this.#outbox.put(subject, payload, { reply }))) === 'unserved'
    );
  }

  /** The kernel closes the connection of a process that dies, so NATS knows at once. Of one that hangs it knows nothing. */
  isGone(service: Service, instance: string): Promise<boolean> {
    return this.isUnheard(subjectAt(service, instance, KNOCK), '{}', KNOCK_LIMIT_MS);
  }

  listen(subject: string, handle: (message: Msg) => void): Cancel {
    const subscription = this.subscribe(subject, handle);
    return () => {
      subscription.unsubscribe();
    };
  }

  subscribe(subject: string, handle: (message: Msg) => void, queue?: string): Subscription {
    return this.#nats.subscribe(subject, {
      queue,
      callback: (failure, message) => {
        try {
          if (failure) throw failure;
          handle(message);
        } catch (error) {
          this.#log.error(`A message on ${subject} could not be handled.`, error);
        }
      },
    });
  }

  /** Resolves once the server has all that was sent, subscriptions too. */
  flush(): Promise<void> {
    this.#outbox.flush();
    return this.#nats.flush();
  }

  async close(): Promise<void> {
    if (this.isConnected) await this.flush();
    await this.#nats.close();
  }

  async #attempt({ subject, payload, headers, partition }: Outgoing, deadline: number): Promise<Envelope> {
    if (!this.isConnected) return { error: 'NATS is out of reach', retry: true };
    try {
      const outcome = await this.#inbox.expect(
        Math.max(deadline - performance.now(), 1),
        (reply) => this.#outbox.put(subject, payload, { reply, headers }),
        partition,
      );
      if (outcome === 'orphaned') return { error: 'its replica has been replaced', isOrphan: true };
      if (outcome === 'unserved') return { error: 'no replica is running', retry: true };
      return outcome === 'timeout' ? { error: 'it did not answer in time' } : outcome.json<Envelope>();
    } catch (error) {
      return { error: messageOf(error) };
    }
  }

  async #watch(where: string): Promise<void> {
    for await (const { type } of this.#nats.status()) {
      if (type === Events.Disconnect) {
        this.#connected = false;
        this.#log.warn(`${where} is out of reach; still trying.`);
      } else if (type === Events.Reconnect) {
        this.#connected = true;
        this.#log.info('NATS is connected.');
        for (const listener of this.#reconnectListeners) listener();
      }
    }
  }
}

/** The first answer counts. */
function twiceIfSlow(attempt: () => Promise<Envelope>): Promise<Envelope> {
  return new Promise((resolve) => {
    const again = setTimeout(
      () => void attempt().then((second) => 'error' in second || resolve(second)),
      SECOND_ASKING_MS,
    );
    void attempt().then((first) => {
      clearTimeout(again);
      resolve(first);
    });
  });
}
