import {
  CloseFloor,
  FloorReport,
  LegLeft,
  LegsAnswered,
  partitionOf,
  PartitionsClaimed,
  type RequestOf,
} from '@mcptt/contracts';
import { Bus, Directory, Handles, Log, onEachBeat, Partitions } from '@mcptt/platform';
import { systemClock } from '@mcptt/time';
import { Controller, type OnApplicationBootstrap } from '@nestjs/common';
import { CallTable } from '../call-table.js';
import type { Call } from '../calls/call.js';
import { Conductor } from '../conductor.js';
import { Rescuer } from '../rescuer.js';

const INSPECTION_MS = 250;

/** What becomes of a call's legs: answers, hang-ups, the call's timers, and the loss of an edge. */
@Controller()
export class LegsController implements OnApplicationBootstrap {
  readonly #rescuing = new Set<Call>();

  constructor(
    private readonly table: CallTable,
    private readonly conductor: Conductor,
    private readonly rescuer: Rescuer,
    private readonly directory: Directory,
    private readonly partitions: Partitions,
    private readonly bus: Bus,
    private readonly log: Log,
  ) {}

  onApplicationBootstrap(): void {
    this.table.onRestored = (call) => void this.table.later(call, () => this.conductor.finishInviting(call));
    this.directory.onLost((_service, name) => {
      this.log.info('An edge has gone.', { edge: name });
      for (const call of this.table.all) this.#inspect(call);
    });
    // A floor's new owner may have no snapshot of it, and would then never tell us that the call has gone quiet.
    this.bus.on(PartitionsClaimed, ({ stamps }) => {
      const moved = new Set(stamps.map(({ partition }) => partition));
      for (const call of this.table.all)
        if (moved.has(`floor-control/${partitionOf(call.state.id)}`))
          void this.table.later(call, () => this.conductor.tellFloor(call, []));
    });
    onEachBeat(INSPECTION_MS, () => {
      for (const call of this.table.all) this.#inspect(call);
    });
  }

  @Handles(LegsAnswered)
  answered({ key, legs }: RequestOf<typeof LegsAnswered>): Promise<void> {
    return this.table.inTurn(key, async (call) => {
      for (const leg of legs) if (call) await this.conductor.carryOut(call, call.answered(leg, systemClock.now()));
    });
  }

  @Handles(LegLeft)
  left({ key, leg, declined }: RequestOf<typeof LegLeft>): Promise<void> {
    return this.table.inTurn(key, async (call) => {
      if (call) await this.conductor.carryOut(call, declined ? call.declined(leg) : call.leave([leg]));
    });
  }

  @Handles(FloorReport)
  floorReport({ group: key, call: id, floor }: RequestOf<typeof FloorReport>): Promise<void> {
    return this.table.inTurn(key, async (call) => {
      if (call?.state.id === id && floor === 'inactive')
        await this.conductor.carryOut(call, call.inactive(systemClock.now()));
      else if (call?.state.id === id) await this.conductor.tellFloor(call, []);
      else if (floor === 'inactive') await this.bus.send(CloseFloor, { stamp: this.partitions.stamp(key), call: id });
    });
  }

  /** The call's own timers, and its edges. */
  #inspect(call: Call): void {
    if (!this.#rescuing.has(call) && this.rescuer.isNeeded(call)) {
      this.#rescuing.add(call);
      void this.table.later(call, () => this.rescuer.rescue(call)).then(() => this.#rescuing.delete(call));
    }
    if (!call.expiry(systemClock.now())) return;
    void this.table.later(call, () => {
      const cause = call.expiry(systemClock.now());
      return cause && this.conductor.carryOut(call, call.end(cause));
    });
  }
}
