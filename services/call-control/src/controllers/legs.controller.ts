import { CloseFloor, FloorReport, LegAnswered, LegLeft, type RequestOf, type Service } from '@mcptt/contracts';
import { Bus, Directory, Handles, Log, Partitions } from '@mcptt/platform';
import { systemClock } from '@mcptt/time';
import { Controller, type OnApplicationBootstrap } from '@nestjs/common';
import { CallTable } from '../call-table.js';
import type { Call, Change, Participant } from '../calls/call.js';
import { Conductor } from '../conductor.js';

const INSPECTION_MS = 250;

/** What becomes of a call's legs: answers, hang-ups, the call's timers, and the loss of an edge. */
@Controller()
export class LegsController implements OnApplicationBootstrap {
  constructor(
    private readonly table: CallTable,
    private readonly conductor: Conductor,
    private readonly directory: Directory,
    private readonly partitions: Partitions,
    private readonly bus: Bus,
    private readonly log: Log,
  ) {}

  onApplicationBootstrap(): void {
    this.directory.onLost((service, name) => {
      this.log.info('An edge has gone.', { edge: name });
      for (const call of this.table.all) this.#dropThoseOn(call, (kind, edge) => kind === service && edge === name);
    });
    setInterval(() => {
      for (const call of this.table.all) this.#inspect(call);
    }, INSPECTION_MS).unref();
  }

  @Handles(LegAnswered)
  answered({ key, leg }: RequestOf<typeof LegAnswered>): Promise<void> {
    return this.#apply(key, (call) => call.answered(leg, systemClock.now()));
  }

  @Handles(LegLeft)
  left({ key, leg, declined }: RequestOf<typeof LegLeft>): Promise<void> {
    return this.#apply(key, (call) => (declined ? call.declined(leg) : call.leave([leg])));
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

  async #apply(key: string, decide: (call: Call) => Change): Promise<void> {
    await this.table.inTurn(key, (call) => call && this.conductor.carryOut(call, decide(call)));
  }

  /** The call's own timers, and edges that went while it had another owner. */
  #inspect(call: Call): void {
    this.#dropThoseOn(call, (service, edge, boot) => this.directory.lacks(service, edge, boot));
    if (!call.expiry(systemClock.now())) return;
    void this.table.later(call, () => {
      const cause = call.expiry(systemClock.now());
      return cause && this.conductor.carryOut(call, call.end(cause));
    });
  }

  #dropThoseOn(call: Call, isLost: (service: Service, edge: string, boot?: string) => boolean): void {
    const isStranded = ({ device, mediaEdge, boots }: Participant): boolean =>
      isLost('sip-edge', device.path.edge, boots?.sip) || isLost('media-edge', mediaEdge, boots?.media);
    const stranded = call.participants.filter(isStranded);
    if (stranded.length > 0) void this.table.later(call, () => this.conductor.giveUp(call, stranded));
  }
}
