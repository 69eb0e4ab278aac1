import {
  ACCEPT_CONTACT,
  ICSI,
  isPrivateTransport,
  mcpttContact,
  TAKES_KEYS_TAG,
  writeMcpttInfo,
} from '@mcptt/signalling';
import {
  type Content,
  createRequest,
  type HeaderValues,
  initialRequest,
  localUri,
  parseAddress,
  PING,
  randomToken,
  type ServerTransaction,
  SipEndpoint,
  type SipRequest,
  type SipResponse,
} from '@mcptt/sip';
import { sleep, Timers } from '@mcptt/time';
import { expectSuccess, McpttError, RefusedError } from '../errors.js';
import type { Identity } from '../identity.js';
import type { Platform, ServerFlow } from '../platform.js';

const REGISTRATION_SECONDS = 600;
/** Shorter than the 30 s for which many NATs remember a UDP flow. */
const KEEP_ALIVE_MS = 25_000;
/** UDP has no connection to break. While speech flows we knock this often, for the kernel to say if the edge has died. */
const KNOCK_MS = 500;
const RETRY_MS = { inCall: 10, first: 200, longestInCall: 1000, longest: 5000 };
/** A server that has not answered a REGISTER by now is given up, so that another can be tried. */
const REGISTER_LIMIT_MS = 8000;
const LOG_OFF_LIMIT_MS = 1000;
const RETURN_LIMIT_MS = 10_000;
/** For this long, a loss is taken for that of one edge, which another will make good. */
const FAILOVER_MS = 2000;

export interface ConnectionOwner {
  accessToken(): string | Promise<string>;
  isInCall(): boolean;
  /** Whether somebody is talking in a call in which we have a leg. */
  isInBurst(): boolean;
  /** An edge that is reached by UDP may have restarted, and forgotten us, without our noticing. */
  onDoubt(): void;
  onRequest(transaction: ServerTransaction): void;
  onLost(): void;
  /** Registered again after a loss. If this rejects, the connection counts as lost again. */
  onRestored(): Promise<void>;
  /** The server no longer accepts the token. */
  onRejected(error: RefusedError): void;
}

/** A flow to the server and the registration on it (TS 24.379 7.2), both kept alive and restored after a loss. */
export class Connection {
  readonly endpoint: SipEndpoint;
  readonly #timers: Timers<'refresh' | 'keep-alive' | 'knock' | 'retry'>;
  readonly #registration = { callId: randomToken(12), tag: randomToken(), cseq: 0 };
  #flow: ServerFlow | undefined;
  #state: 'connecting' | 'registered' | 'closed' = 'connecting';
  #serviceRoute: string[] = [];
  #lostAt = -Infinity;

  constructor(
    private readonly platform: Platform,
    readonly identity: Identity,
    private readonly owner: ConnectionOwner,
  ) {
    this.#timers = new Timers(platform.clock);
    this.endpoint = new SipEndpoint({
      clock: platform.clock,
      onRequest: (transaction) => owner.onRequest(transaction),
      onError: (error) => {
        throw error;
      },
    });
  }

  get flow(): ServerFlow {
    if (this.#flow) return this.#flow;
    throw new McpttError(this.#state === 'closed' ? 'The client is closed.' : 'The server is out of reach.');
  }

  get isRegistered(): boolean {
    return this.#state === 'registered';
  }

  get contact(): string {
    return mcpttContact(localUri(this.flow, this.identity.user));
  }

  /** What each request for the MCPTT service carries. */
  get serviceHeaders(): HeaderValues {
    return { Route: this.#serviceRoute, 'Accept-Contact': ACCEPT_CONTACT, 'P-Preferred-Service': ICSI };
  }

  async open(): Promise<void> {
    const flow = await this.platform.network.connect({
      message: (octets, from) => this.endpoint.receive(octets, from),
      closed: (closed) => {
        this.endpoint.flowClosed(closed);
        if (closed.id === this.#flow?.id) this.restart();
      },
    });
    if (this.#state === 'closed') flow.close();
    else this.#flow = flow;
    await this.#register();
    this.#timers.repeat('keep-alive', KEEP_ALIVE_MS, KEEP_ALIVE_MS, () => flow.send(PING));
    if (isDatagrams(flow))
      this.#timers.repeat('knock', KNOCK_MS, KNOCK_MS, () => this.owner.isInBurst() && flow.send(PING));
  }

  /** A request outside any dialog, by default to the public service identity. */
  newRequest(method: string, { headers, parts }: Content, target = this.identity.psi): SipRequest {
    const { uri } = this.identity;
    return initialRequest(
      method,
      { uri: target, from: uri, to: uri },
      { headers: { ...this.serviceHeaders, ...headers }, parts },
    );
  }

  /** Sends such a request, and rejects if it is refused. `what` begins the error's message. */
  async request(what: string, method: string, content: Content, target?: string): Promise<SipResponse> {
    return expectSuccess(what, await this.endpoint.request(this.newRequest(method, content, target), this.flow));
  }

  isOn(flow: ServerFlow): boolean {
    return this.#flow === flow;
  }

  /**
   * Tries to get back into a call, once the client is registered, and again while the servers are themselves recovering.
   * It gives up when they would no longer have kept its place.
   */
  async persist<Result>(attempt: () => Promise<Result>): Promise<Result> {
    const { clock } = this.platform;
    for (const deadline = clock.now() + RETURN_LIMIT_MS; ; await sleep(RETRY_MS.first, clock)) {
      while (this.#state === 'connecting' && clock.now() < deadline) await sleep(RETRY_MS.inCall, clock);
      try {
        return await attempt();
      } catch (error) {
        if (this.#state === 'closed' || clock.now() >= deadline || (this.isRegistered && !isPassing(error)))
          throw error;
      }
    }
  }

  /** For an attempt that is safe to repeat. If the connection is lost under it, or just was, it persists. */
  async outlastLoss<Result>(attempt: () => Promise<Result>): Promise<Result> {
    const since = this.platform.clock.now() - (this.isRegistered ? 0 : FAILOVER_MS);
    try {
      return await attempt();
    } catch (error) {
      if (this.#lostAt < since || this.#state === 'closed') throw error;
      return this.persist(attempt);
    }
  }

  /** Gives the flow up, and registers again on a new one. */
  restart(): void {
    if (this.#state !== 'registered') return;
    this.#lostAt = this.platform.clock.now();
    this.#drop();
    this.owner.onLost();
    this.#retryAfter(this.owner.isInCall() ? RETRY_MS.inCall : RETRY_MS.first);
  }

  async close(): Promise<void> {
    const registered = this.#state === 'registered';
    this.#state = 'closed';
    this.#timers.stopAll();
    if (registered) await this.#sendRegister(0, LOG_OFF_LIMIT_MS, {});
    this.#drop();
    this.endpoint.close();
  }

  #drop(): void {
    const flow = this.#flow;
    this.#flow = undefined;
    if (this.#state === 'registered') this.#state = 'connecting';
    this.#timers.stopAll();
    flow?.close();
    if (flow) this.endpoint.flowClosed(flow);
  }

  #retryAfter(delay: number): void {
    if (this.#state === 'closed') return;
    // Spread out, since everyone on an edge loses it at the same moment.
    this.#timers.start('retry', delay * (0.5 + Math.random() / 2), () => {
      this.open().then(
        () => this.owner.onRestored().catch(() => this.restart()),
        (error: unknown) => {
          this.#drop();
          if (isRejection(error)) this.owner.onRejected(error);
          else
            this.#retryAfter(
              Math.min(
                Math.max(2 * delay, RETRY_MS.first),
                RETRY_MS[this.owner.isInCall() ? 'longestInCall' : 'longest'],
              ),
            );
        },
      );
    });
  }

  async #register(): Promise<void> {
    const info = writeMcpttInfo({ accessToken: await this.owner.accessToken(), clientId: this.identity.clientId });
    const response = await this.#sendRegister(REGISTRATION_SECONDS, REGISTER_LIMIT_MS, { parts: [info] });
    const { headers } = expectSuccess('Registration', response);
    if (this.#state === 'closed') throw new McpttError('The client is closed.');
    const [contact] = headers.list('Contact');
    const seconds = Number(contact && parseAddress(contact).params.get('expires')) || headers.number('Expires');
    this.#state = 'registered';
    this.#serviceRoute = headers.list('Service-Route');
    this.#timers.start('refresh', Math.max(seconds ?? REGISTRATION_SECONDS, 1) * 500, () => {
      this.#register().then(
        () => this.#flow && isDatagrams(this.#flow) && this.owner.onDoubt(),
        (error: unknown) => (isRejection(error) ? this.owner.onRejected(error) : this.restart()),
      );
    });
  }

  #sendRegister(seconds: number, limitMs: number, content: Content): Promise<SipResponse> {
    const { uri, domain } = this.identity;
    const { callId, tag } = this.#registration;
    const headers = {
      From: `<${uri}>;tag=${tag}`,
      To: `<${uri}>`,
      'Call-ID': callId,
      CSeq: `${++this.#registration.cseq} REGISTER`,
      Contact: isPrivateTransport(this.flow) ? `${this.contact};${TAKES_KEYS_TAG}` : this.contact,
      Expires: seconds,
      Supported: 'path',
      // When everybody comes back at once, the server lets those in calls go first.
      Priority: this.owner.isInCall() ? 'urgent' : undefined,
    };
    return new Promise((resolve) => {
      const request = createRequest('REGISTER', `sip:${domain}`, headers, content);
      const transaction = this.endpoint.start(request, this.flow, (response) => {
        if (response.status < 200) return;
        cancel();
        resolve(response);
      });
      const cancel = this.platform.clock.after(limitMs, () => transaction.abandon(408));
    });
  }
}

function isDatagrams({ transport, relay }: ServerFlow): boolean {
  return transport === 'udp' && relay === undefined;
}

function isPassing(error: unknown): boolean {
  return error instanceof RefusedError && error.status === 503 && (error.reason ?? 'unavailable') === 'unavailable';
}

function isRejection(error: unknown): error is RefusedError {
  return error instanceof RefusedError && error.status === 403;
}
