import type { FloorNotice, FloorReport, FloorView, RequestOf, SubmitFloorInput, UpdateFloor } from '@mcptt/contracts';
import type { Partitions, Tenant } from '@mcptt/platform';
import { Alarm, type Clock } from '@mcptt/time';
import { Arbiter, type FloorEvent } from './floor/arbiter.js';
import { type FloorState, newFloor, type Timings } from './floor/state.js';

interface Floor {
  group: string;
  arbiter: Arbiter;
  alarm: Alarm;
}

interface Snapshot {
  group: string;
  state: FloorState;
}

export interface FloorsListener {
  notify(call: string, notice: FloorNotice): void;
  report(report: RequestOf<typeof FloorReport>): void;
  onChanged(call: string, group: string): void;
}

/** The arbiters of the calls that this replica owns, with their alarms and their snapshots. */
export class Floors implements Tenant {
  readonly format = 2;
  readonly #floors = new Map<string, Floor>();

  constructor(
    private readonly partitions: Partitions,
    private readonly clock: Clock,
    private readonly timings: Timings,
    private readonly listener: FloorsListener,
  ) {
    partitions.host(this);
  }

  get all(): ReadonlyMap<string, Pick<Floor, 'group' | 'arbiter'>> {
    return this.#floors;
  }

  update({ call, group, policy, participants, left, starting }: Omit<RequestOf<typeof UpdateFloor>, 'stamp'>): void {
    let floor = this.#floors.get(call);
    if (!floor) {
      floor = this.#add(call, { group, state: newFloor(policy, participants) });
      this.#run(call, floor, { type: starting ? 'start' : 'take-over' });
    }
    this.#run(call, floor, { type: 'roster', policy, participants, left });
  }

  input({ call, group, input }: RequestOf<typeof SubmitFloorInput>): FloorView | null {
    const floor = this.#floors.get(call);
    // The call may have outlived our snapshot of it. If so, call control creates the floor again.
    if (floor) this.#run(call, floor, input);
    else this.listener.report({ call, group, floor: 'unknown' });
    return floor?.arbiter.view ?? null;
  }

  close(call: string): void {
    this.#remove(call);
    this.partitions.delete(call);
  }

  /** For after an outage of the bus, in which decisions went unheard. */
  repeatViews(): void {
    for (const [call, { arbiter }] of this.#floors) {
      const { view } = arbiter;
      if (view) this.listener.notify(call, { type: 'view', view });
    }
  }

  restore(call: string, snapshot: unknown): void {
    const floor = this.#add(call, snapshot as Snapshot);
    this.#run(call, floor, { type: 'take-over' });
    // No edge knows the policy or the number of participants, and the snapshot may lack the last news of them.
    this.listener.report({ call, group: floor.group, floor: 'unknown' });
  }

  evict(isGone: (call: string) => boolean): void {
    for (const call of this.#floors.keys()) if (isGone(call)) this.#remove(call);
  }

  #add(call: string, { group, state }: Snapshot): Floor {
    const floor: Floor = {
      group,
      arbiter: new Arbiter(state, this.partitions.stamp(call).epoch, this.timings),
      alarm: new Alarm(this.clock, () => this.#run(call, floor, { type: 'tick' })),
    };
    this.#floors.set(call, floor);
    return floor;
  }

  #remove(call: string): void {
    this.#floors.get(call)?.alarm.set(undefined);
    this.#floors.delete(call);
  }

  #run(call: string, { group, arbiter, alarm }: Floor, event: FloorEvent): void {
    for (const effect of arbiter.handle(event, this.clock.now())) {
      if (effect.type === 'inactive') this.listener.report({ call, group, floor: 'inactive' });
      else this.listener.notify(call, effect);
    }
    if (arbiter.isOver) return this.close(call);
    alarm.set(arbiter.deadline);
    this.listener.onChanged(call, group);
    this.partitions.save(call, (): Snapshot => ({ group, state: arbiter.state }));
  }
}
