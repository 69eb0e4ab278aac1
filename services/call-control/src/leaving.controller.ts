import { CloseFloor, FloorReport, LegLeft, type RequestOf, type Service } from '@mcptt/contracts';
import { Bus, Directory, Handles, Log, messageOf, Partitions } from '@mcptt/platform';
import { systemClock } from '@mcptt/time';
import { Controller, type OnApplicationBootstrap } from '@nestjs/common';
import { CallTable } from './call-table.js';
import type { GroupCall, Participant } from './calls/group-call.js';
import { Conductor } from './conductor.js';

const INSPECTION_MS = 500;

/** The ways out of a call: hanging up, the call's timers, and the loss of an edge. */
@Controller()
export class LeavingController implements OnApplicationBootstrap {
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

  @Handles(LegLeft)
  async left({ group, leg }: RequestOf<typeof LegLeft>): Promise<void> {
    await this.table.inTurn(group, (call) => call && this.conductor.carryOut(call, call.leave([leg])));
  }

  @Handles(FloorReport)
  floorReport({ group, call: id, floor }: RequestOf<typeof FloorReport>): Promise<void> {
    return this.table.inTurn(group, async (call) => {
      if (call?.state.id === id && floor === 'inactive') await this.conductor.carryOut(call, call.inactive());
      else if (call?.state.id === id) await this.conductor.tellFloor(call, []);
      else if (floor === 'inactive') await this.bus.send(CloseFloor, { stamp: this.partitions.stamp(group), call: id });
    });
  }

  /** TNG3, and edges that went while the call had another owner. */
  #inspect(call: GroupCall): void {
    if (systemClock.now() >= (call.state.endsAt ?? Infinity)) {
      this.#inTurn(call, () => this.conductor.carryOut(call, call.end('max-duration')));
    } else this.#dropThoseOn(call, (service, edge, boot) => this.directory.lacks(service, edge, boot));
  }

  #dropThoseOn(call: GroupCall, isLost: (service: Service, edge: string, boot?: string) => boolean): void {
    const isStranded = ({ device, mediaEdge, boots }: Participant): boolean =>
      isLost('sip-edge', device.path.edge, boots?.sip) || isLost('media-edge', mediaEdge, boots?.media);
    const stranded = call.participants.filter(isStranded);
    if (stranded.length > 0) this.#inTurn(call, () => this.conductor.giveUp(call, stranded));
  }

  #inTurn(call: GroupCall, task: () => Promise<unknown>): void {
    this.table
      .inTurn(call.state.group, (current) => (current === call ? task() : undefined))
      .catch((error: unknown) => {
        this.log.warn(messageOf(error), { call: call.state.id });
      });
  }
}
