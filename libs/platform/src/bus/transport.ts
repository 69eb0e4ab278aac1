import { type Contract, isShed, PartitionsClaimed, type Service, type Stamp, subjectAt } from '@mcptt/contracts';
import { Catch, type RpcExceptionFilter } from '@nestjs/common';
import { type CustomTransportStrategy, Server } from '@nestjs/microservices';
import type { Msg, Subscription } from 'nats';
import { lastValueFrom, type Observable, throwError } from 'rxjs';
import { messageOf } from '../errors.js';
import { countRefusal } from '../guards/limits.js';
import type { Log } from '../log.js';
import { Fence } from '../partitions/fence.js';
import type { Partitions } from '../partitions/partitions.js';
import { continueTrace, noteFailure, noteInTrace } from '../telemetry/tracing.js';
import { type Bus, BusError, type Envelope, KNOCK } from './bus.js';

/** A handset that rejoins names its call itself. */
const MAX_ID_LENGTH = 64;

/** Hands a handler's error to the transport as it is. Nest would replace it with "Internal server error". */
@Catch()
export class PassErrors implements RpcExceptionFilter {
  catch(error: unknown): Observable<never> {
    return throwError(() => error);
  }
}

export interface TransportContext {
  service: Service;
  instance: string;
  bus: Bus;
  log: Log;
  partitions?: Partitions;
}

/**
 * Nest's transport over our bus. The stock NATS transport cannot follow partitions as they move, and wraps each
 * message in an envelope of its own.
 */
export class BusTransport extends Server implements CustomTransportStrategy {
  readonly #context: TransportContext;
  readonly #fence = new Fence();
  readonly #closers: (() => Promise<void>)[] = [];
  #inFlight = 0;

  constructor(context: TransportContext) {
    super();
    this.#context = context;
  }

  listen(ready: () => void): void {
    const { service, instance, bus, partitions } = this.#context;
    bus.on(PartitionsClaimed, ({ stamps }) => {
      for (const stamp of stamps) this.#fence.admits(stamp);
    });
    // One subscription for all commands to a place, so that those of one sender stay in order.
    this.#closers.push(this.#serve(subjectAt(service, undefined, '*'), service));
    this.#closers.push(this.#serve(subjectAt(service, instance, '*')));
    partitions?.routeWith((partition) => this.#serve(subjectAt(service, partition, '*')));
    for (const [name, handler] of this.messageHandlers) {
      const { route } = handler.extras?.contract as Contract;
      if (route.to === 'all') this.#closers.push(this.#serve(subjectAt('event', undefined, name)));
    }
    ready();
  }

  async close(): Promise<void> {
    await Promise.all(this.#closers.splice(0).map((close) => close()));
  }

  on(): never {
    throw new Error('The transport has no events; ask the Bus.');
  }

  unwrap(): never {
    throw new Error('The transport has nothing to unwrap; inject the Bus.');
  }

  /** Subscribes. The result unsubscribes, and resolves once all that had arrived is answered. */
  #serve(subject: string, queue?: string): () => Promise<void> {
    const { service, bus } = this.#context;
    const pending = new Set<Promise<void>>();
    const subscription: Subscription = bus.subscribe(
      subject,
      (message) => {
        const name = message.subject.slice(message.subject.lastIndexOf('.') + 1);
        const work = continueTrace(`${service}.${name}`, message, () => this.#answer(name, message)).finally(() =>
          pending.delete(work),
        );
        pending.add(work);
      },
      queue,
    );
    return async () => {
      if (bus.isConnected) await subscription.drain().catch(() => undefined);
      subscription.unsubscribe();
      await Promise.all(pending);
    };
  }

  async #answer(name: string, message: Msg): Promise<void> {
    const { bus, log } = this.#context;
    let envelope: Envelope;
    let call: string | undefined;
    this.#inFlight++;
    try {
      const body = message.json();
      call = callIn(body);
      noteInTrace({ call });
      envelope = await this.#handle(name, body);
    } catch (error) {
      if (error instanceof BusError) log.warn(error.message, { call });
      else log.error(`Handling ${message.subject} failed.`, error, { call });
      envelope = { error: messageOf(error) };
    }
    this.#inFlight--;
    if ('error' in envelope) noteFailure();
    if (message.reply) bus.publish(message.reply, JSON.stringify(envelope));
  }

  async #handle(name: string, body: unknown): Promise<Envelope> {
    if (name === KNOCK) return {};
    const handler = this.messageHandlers.get(name);
    if (!handler) return { error: 'this release does not know the command' };
    if (isShed(name, body, this.#inFlight)) {
      countRefusal('overload');
      return { error: 'the replica is overloaded' };
    }
    const { request: schema, route } = handler.extras?.contract as Contract<{ stamp?: Stamp }>;
    const request = schema.parse(body);
    if (request.stamp && !this.#fence.admits(request.stamp)) return { error: 'the sender has lost its partition' };
    if (route.to === 'partition' && !this.#context.partitions?.owns(route.key(request))) {
      return { error: 'the partition has moved', retry: true };
    }
    const result: unknown = await handler(request);
    return { reply: await lastValueFrom(this.transformToObservable(result), { defaultValue: undefined }) };
  }
}

/** Contracts give their call by its id, or whole. */
function callIn(body: unknown): string | undefined {
  const call = (body as { call?: string | { id?: unknown } | null } | null)?.call;
  const id = typeof call === 'string' ? call : call?.id;
  return typeof id === 'string' ? id.slice(0, MAX_ID_LENGTH) : undefined;
}
