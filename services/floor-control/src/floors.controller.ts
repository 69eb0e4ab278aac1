import {
  CloseFloor,
  FloorReport,
  FloorReported,
  floorSubject,
  type FloorView,
  type RequestOf,
  SubmitFloorInput,
  UpdateFloor,
} from '@mcptt/contracts';
import {
  Bus,
  GroupReporter,
  Handles,
  noteInTrace,
  Partitions,
  SETTINGS,
  Telemetry,
  type Tenant,
} from '@mcptt/platform';
import { causeName, DENY_CAUSES, REVOKE_CAUSES } from '@mcptt/rtp';
import { Alarm, systemClock } from '@mcptt/time';
import { Controller, Inject } from '@nestjs/common';
import type { Counter } from '@opentelemetry/api';
import { Arbiter, type FloorEvent } from './floor/arbiter.js';
import type { Effect } from './floor/decision.js';
import { type FloorState, newFloor, type Timings, usersAt } from './floor/state.js';
import { type Settings, timingsOf } from './settings.js';

interface Floor {
  group: string;
  arbiter: Arbiter;
  alarm: Alarm;
}

interface Snapshot {
  group: string;
  state: FloorState;
}

/** The shell around the arbiters of the calls that this replica owns: their bus, their clock and their snapshots. */
@Controller()
export class FloorsController implements Tenant {
  readonly format = 2;
  readonly #floors = new Map<string, Floor>();
  readonly #timings: Timings;
  readonly #reporter: GroupReporter<RequestOf<typeof FloorReported>>;
  readonly #requests: Counter;
  readonly #refusals: Counter<{ message: string; cause: string }>;

  constructor(
    @Inject(SETTINGS) settings: Settings,
    private readonly bus: Bus,
    private readonly partitions: Partitions,
    telemetry: Telemetry,
  ) {
    this.#timings = timingsOf(settings);
    this.#reporter = new GroupReporter(bus, FloorReported, {
      all: () => [...this.#floors].map(([call, { group }]) => [call, group]),
      describe: (call) => {
        const floor = this.#floors.get(call);
        return floor && { key: floor.group, call, floor: usersAt(floor.arbiter.state) };
      },
    });
    this.#requests = telemetry.counter('floor_requests', 'Floor requests, repeats included.', {});
    this.#refusals = telemetry.counter(
      'floor_refusals',
      'Floor Deny and Floor Revoke messages, by cause.',
      { message: ['deny'], cause: [...Object.keys(DENY_CAUSES), 'queue-timeout', 'cancelled'] },
      { message: ['revoke'], cause: Object.keys(REVOKE_CAUSES) },
    );
    telemetry.gauge('floors', 'Calls whose floor this replica controls.', () => this.#floors.size);
    telemetry.gauge('floor_queue_depth', 'Requests that wait for those floors.', () =>
      [...this.#floors.values()].reduce((sum, { arbiter }) => sum + arbiter.state.queue.length, 0),
    );
    partitions.host(this);
  }

  @Handles(UpdateFloor)
  update({ call, group, policy, participants, left, starting }: RequestOf<typeof UpdateFloor>): void {
    let floor = this.#floors.get(call);
    if (!floor) {
      floor = this.#add(call, { group, state: newFloor(policy, participants) });
      this.#run(call, floor, { type: starting ? 'start' : 'take-over' });
    }
    this.#run(call, floor, { type: 'roster', policy, participants, left });
  }

  @Handles(SubmitFloorInput)
  input({ call, group, input }: RequestOf<typeof SubmitFloorInput>): FloorView | null {
    const floor = this.#floors.get(call);
    if (!floor) {
      // The call may have outlived our snapshot of it. If so, call control creates the floor again.
      void this.bus.send(FloorReport, { call, group, floor: 'unknown' });
      return null;
    }
    if (input.type === 'request') this.#requests.add(1);
    this.#run(call, floor, input);
    return floor.arbiter.view ?? null;
  }

  @Handles(CloseFloor)
  close({ call }: RequestOf<typeof CloseFloor>): void {
    this.#remove(call);
    this.partitions.delete(call);
  }

  restore(call: string, snapshot: unknown): void {
    this.#run(call, this.#add(call, snapshot as Snapshot), { type: 'take-over' });
  }

  evict(isGone: (call: string) => boolean): void {
    for (const call of this.#floors.keys()) if (isGone(call)) this.#remove(call);
  }

  #add(call: string, { group, state }: Snapshot): Floor {
    const floor: Floor = {
      group,
      arbiter: new Arbiter(state, this.partitions.stamp(call).epoch, this.#timings),
      alarm: new Alarm(systemClock, () => {
        this.#run(call, floor, { type: 'tick' });
      }),
    };
    this.#floors.set(call, floor);
    return floor;
  }

  #remove(call: string): void {
    this.#floors.get(call)?.alarm.set(undefined);
    this.#floors.delete(call);
  }

  #run(call: string, { group, arbiter, alarm }: Floor, event: FloorEvent): void {
    const effects = arbiter.handle(event, systemClock.now());
    for (const effect of effects) this.#perform(call, group, effect);
    if (arbiter.isOver) {
      this.#remove(call);
      this.partitions.delete(call);
      return;
    }
    alarm.set(arbiter.deadline);
    this.#reporter.changed(call, group);
    this.partitions.save(call, (): Snapshot => ({ group, state: arbiter.state }));
  }

  #perform(call: string, group: string, effect: Effect): void {
    if (effect.type === 'inactive') {
      void this.bus.send(FloorReport, { call, group, floor: 'inactive' });
      return;
    }
    this.bus.notify(floorSubject(call), effect);
    if (effect.type !== 'tell' || !effect.message.reject) return;
    const { type, reject } = effect.message;
    const cause = reject.phrase ?? causeName<string>(type === 'deny' ? DENY_CAUSES : REVOKE_CAUSES, reject.cause);
    noteInTrace({ outcome: `${type} ${cause}` });
    this.#refusals.add(1, { message: type, cause });
  }
}
