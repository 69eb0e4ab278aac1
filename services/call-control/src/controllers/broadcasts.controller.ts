import { AffiliationsChanged, CallsGrounded, type RequestOf } from '@mcptt/contracts';
import { FleetReader } from '@mcptt/fleet/store';
import { Bus, Handles, Lifecycle, Log } from '@mcptt/platform';
import { Controller, type OnApplicationBootstrap } from '@nestjs/common';
import { Broadcaster } from '../broadcaster.js';
import { CallTable } from '../call-table.js';
import type { Call } from '../calls/call.js';
import { Conductor } from '../conductor.js';
import { REWIND_MS, Usher } from '../usher.js';

const ROUND_MS = 1000;

/** Moves running calls between unicast and broadcast, as their listeners and the bearers come and go. */
@Controller()
export class BroadcastsController implements OnApplicationBootstrap {
  /** Users whose listening or affiliations have changed in this round. */
  #restless = new Set<string>();
  #fleetRevision = '';
  /** By chat call, its turnover in the last round. */
  readonly #turnovers = new WeakMap<Call, number>();

  constructor(
    private readonly table: CallTable,
    private readonly broadcaster: Broadcaster,
    private readonly usher: Usher,
    private readonly conductor: Conductor,
    private readonly fleet: FleetReader,
    private readonly lifecycle: Lifecycle,
    private readonly log: Log,
    bus: Bus,
  ) {
    bus.on(AffiliationsChanged, ({ changes }) => {
      for (const { device, hasLostBearer } of changes)
        if (device.listening || hasLostBearer) this.#restless.add(device.user);
    });
  }

  onApplicationBootstrap(): void {
    this.lifecycle.poll(ROUND_MS, this.log, () => this.#round());
  }

  @Handles(CallsGrounded)
  grounded({ keys }: RequestOf<typeof CallsGrounded>): void {
    for (const call of this.table.all) if (keys.includes(call.state.key)) this.#renew(call);
  }

  async #round(): Promise<void> {
    // It needs no Redis, so calls stay on the air without it.
    for (const call of this.table.all) this.#renew(call);
    const [restless, fleet] = [[...this.#restless], await this.fleet.view()];
    const hasFleetChanged = fleet.revision !== this.#fleetRevision;
    [this.#restless, this.#fleetRevision] = [new Set(), fleet.revision];
    for (const call of this.table.all) {
      const { group: id, type, wantsBearer } = call.state;
      const group = id === undefined || restless.length === 0 ? undefined : await fleet.group(id);
      const isConcerned = group && (type === 'system' || restless.some((user) => group.members.has(user)));
      if (this.#haveChattersChanged(call) || isConcerned || wantsBearer || (hasFleetChanged && call.onAir.length > 0))
        await this.table.later(call, () => this.#recount(call));
    }
  }

  /** The audience of a chat call is those who have joined it, and no affiliation tells of that. */
  #haveChattersChanged(call: Call): boolean {
    if (call.state.type !== 'chat') return false;
    const before = this.#turnovers.get(call) ?? 0;
    this.#turnovers.set(call, call.listenerTurnover);
    return call.listenerTurnover !== before;
  }

  /** Outside the call's turn, so that a slow gateway holds up nobody who joins. */
  #renew(call: Call): void {
    const before = JSON.stringify(call.onAir);
    void this.broadcaster.carry(call).then((after) => {
      if (JSON.stringify(after) !== before) void this.table.later(call, () => this.#recount(call));
    });
  }

  async #recount(call: Call): Promise<void> {
    const fleet = await this.fleet.view();
    const group = await fleet.group(call.state.group ?? '');
    // A call that a regroup is about to move is left alone.
    if (!group || fleet.regroupOf(call.state.key)) return;
    const [setting, before] = [{ call, fleet, group }, call.onAir];
    const affiliated = await this.usher.audienceOf(group);
    const audience =
      call.state.type === 'chat' ? affiliated.filter((device) => call.participantAt(device)) : affiliated;
    await this.broadcaster.put(setting, await this.broadcaster.plan(setting, audience), audience);
    if (JSON.stringify(call.onAir) === JSON.stringify(before)) return;

    // Those who were served by a bearer are invited before it falls silent.
    const stopped = before.filter(({ area }) => !call.onAir.some((entry) => entry.area === area));
    this.broadcaster.resumeUnicast(call, stopped);
    await this.usher.invite(setting, await this.broadcaster.served(setting, before, audience), REWIND_MS);
    this.broadcaster.drop(call, stopped, 'unicast');
    await this.conductor.carryOut(call, call.review());
    await this.conductor.tellFloor(call, []);
  }
}
