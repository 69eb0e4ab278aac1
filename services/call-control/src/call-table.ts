import { CallReported, type RequestOf, type WatchedCall } from '@mcptt/contracts';
import {
  Bus,
  GroupReporter,
  KeyedQueue,
  Log,
  messageOf,
  Partitions,
  Telemetry,
  type Tenant,
  Trends,
} from '@mcptt/platform';
import { Injectable } from '@nestjs/common';
import { Call, type CallSnapshot } from './calls/call.js';
import { MAX_SYSTEM_CALL } from './calls/rules.js';

/** Enough for everyone in the largest call to hang up at once. */
const MAX_WAITING_PER_KEY = 2 * MAX_SYSTEM_CALL;
/** More would not fit a NATS message. Only a system call can have them. */
const MAX_REPORTED_USERS = 10_000;

/** The calls that this replica owns, by key. Whatever happens under one key happens in turn. */
@Injectable()
export class CallTable implements Tenant {
  readonly format = 1;
  onRestored: ((call: Call) => void) | undefined;
  readonly #calls = new Map<string, Call>();
  readonly #turns = new KeyedQueue(MAX_WAITING_PER_KEY);
  readonly #reporter: GroupReporter<RequestOf<typeof CallReported>>;

  constructor(
    private readonly partitions: Partitions,
    private readonly log: Log,
    telemetry: Telemetry,
    trends: Trends,
    bus: Bus,
  ) {
    this.#reporter = new GroupReporter(bus, CallReported, {
      all: () => [...this.#calls.keys()].map((key) => [key, key]),
      describe: (key) => (this.owns(key) ? { key, call: watched(this.#calls.get(key)) } : undefined),
    });
    partitions.host(this);
    telemetry.gauge('calls', 'Calls that this replica controls.', () => this.#calls.size);
    telemetry.gauge('call_participants', 'Devices in those calls, invited to them, or listening on a bearer.', () =>
      this.all.reduce((sum, call) => sum + call.size, 0),
    );
    telemetry.gauge(
      'calls_wanting_broadcast',
      'Calls that go by unicast somewhere for want of a broadcast bearer.',
      () => this.all.filter(({ state }) => state.wantsBearer).length,
    );
    trends.level('unicast-devices', () => this.all.reduce((sum, call) => sum + call.size - call.onBearers, 0));
    trends.level('broadcast-devices', () => this.all.reduce((sum, call) => sum + call.onBearers, 0));
  }

  get all(): Call[] {
    return [...this.#calls.values()];
  }

  owns(key: string): boolean {
    return this.partitions.owns(key);
  }

  /** Whether there is a call with this key, or may be about to. */
  isBusy(key: string): boolean {
    return this.#calls.has(key) || this.#turns.has(key);
  }

  inTurn<Result>(key: string, task: (call: Call | undefined) => Promise<Result> | Result): Promise<Result> {
    return this.#turns.run(key, () => task(this.#calls.get(key)));
  }

  /** For work that nobody waits for. It is dropped if the call has ended by its turn, and a failure is logged. */
  async later(call: Call, task: () => Promise<unknown> | undefined): Promise<void> {
    try {
      await this.inTurn(call.state.key, (current) => (current === call ? task() : undefined));
    } catch (error) {
      this.log.warn(messageOf(error), { call: call.state.id });
    }
  }

  /** Keeps a call that has changed, or forgets one that has emptied. */
  record(call: Call): void {
    const { id, key, type, caller } = call.state;
    if (!this.owns(key)) return;
    this.#reporter.changed(key, key);
    if (call.size === 0) {
      if (this.#calls.delete(key)) this.log.info('Call ended.', { call: id, key });
      this.partitions.delete(key);
      return;
    }
    if (!this.#calls.has(key)) this.log.info('Call started.', { call: id, key, type, caller, participants: call.size });
    this.#calls.set(key, call);
    this.partitions.save(key, () => call.snapshot());
  }

  restore(key: string, snapshot: unknown): void {
    const call = new Call(snapshot as CallSnapshot);
    this.#calls.set(key, call);
    this.onRestored?.(call);
  }

  evict(isGone: (key: string) => boolean): void {
    for (const key of this.#calls.keys()) if (isGone(key)) this.#calls.delete(key);
  }
}

function watched(call: Call | undefined): WatchedCall | undefined {
  if (!call) return undefined;
  const { state, users, onAir } = call;
  // Nobody is in a chat call without a leg.
  return {
    id: state.id,
    users: users.slice(0, MAX_REPORTED_USERS),
    areas: state.type === 'chat' ? [] : onAir.map(({ area }) => area),
  };
}
