import { KeyedQueue, Log, Partitions, Telemetry, type Tenant } from '@mcptt/platform';
import { Injectable } from '@nestjs/common';
import { type CallSnapshot, GroupCall } from './calls/group-call.js';

/** Enough for everyone in the largest call to hang up at once. */
const MAX_WAITING_PER_GROUP = 10_000;

/** The calls that this replica owns, by group. Whatever happens to one group happens in turn. */
@Injectable()
export class CallTable implements Tenant {
  readonly format = 1;
  readonly #calls = new Map<string, GroupCall>();
  readonly #turns = new KeyedQueue(MAX_WAITING_PER_GROUP);

  constructor(
    private readonly partitions: Partitions,
    private readonly log: Log,
    telemetry: Telemetry,
  ) {
    partitions.host(this);
    telemetry.gauge('calls', 'Calls that this replica controls.', () => this.#calls.size);
    telemetry.gauge('call_participants', 'Devices in those calls, or invited to them.', () =>
      this.all.reduce((sum, call) => sum + call.size, 0),
    );
  }

  get all(): GroupCall[] {
    return [...this.#calls.values()];
  }

  /** Whether the group has a call, or may be about to. */
  isBusy(group: string): boolean {
    return this.#calls.has(group) || this.#turns.has(group);
  }

  inTurn<Result>(group: string, task: (call: GroupCall | undefined) => Promise<Result> | Result): Promise<Result> {
    return this.#turns.run(group, () => task(this.#calls.get(group)));
  }

  /** Keeps a call that has changed, or forgets one that has emptied. */
  record(call: GroupCall): void {
    const { id, group, caller } = call.state;
    if (!this.partitions.owns(group)) return;
    if (call.size === 0) {
      if (this.#calls.delete(group)) this.log.info('Call ended.', { call: id, group });
      this.partitions.delete(group);
      return;
    }
    if (!this.#calls.has(group)) this.log.info('Call started.', { call: id, group, caller, participants: call.size });
    this.#calls.set(group, call);
    this.partitions.save(group, () => call.snapshot());
  }

  restore(group: string, snapshot: unknown): void {
    this.#calls.set(group, new GroupCall(snapshot as CallSnapshot));
  }

  evict(isGone: (group: string) => boolean): void {
    for (const group of this.#calls.keys()) if (isGone(group)) this.#calls.delete(group);
  }
}
