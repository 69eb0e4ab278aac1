import { BearersDecided, Regrouped, type RequestOf } from '@mcptt/contracts';
import { FleetReader, type FleetView } from '@mcptt/fleet/store';
import { Handles, Lifecycle, Log, Partitions } from '@mcptt/platform';
import { systemClock } from '@mcptt/time';
import { Controller, type OnApplicationBootstrap } from '@nestjs/common';
import { Bearers } from '../bearers.js';
import { covers, needOf } from '../budget/need.js';
import { CallTable } from '../call-table.js';
import type { Call } from '../calls/call.js';
import { Emergencies } from '../emergencies.js';
import { Enforcer } from '../enforcer.js';
import { Handover } from '../handover.js';
import { OpenChannels } from '../open-channels.js';
import { SituationStore } from '../situation-store.js';
import { CALM, ended } from '../situations/situation.js';
import { Usher } from '../usher.js';

const POLL_MS = 500;
/** Slower, so that after a regroup the running calls have moved before anyone is invited afresh. */
const OPEN_CHANNELS_MS = 2000;

/** Keeps running calls in step with what is in Redis. It asks, so that it can miss nothing; events only hurry it. */
@Controller()
export class UpkeepController implements OnApplicationBootstrap {
  constructor(
    private readonly table: CallTable,
    private readonly enforcer: Enforcer,
    private readonly handover: Handover,
    private readonly usher: Usher,
    private readonly bearers: Bearers,
    private readonly emergencies: Emergencies,
    private readonly situations: SituationStore,
    private readonly openChannels: OpenChannels,
    private readonly fleet: FleetReader,
    private readonly partitions: Partitions,
    private readonly lifecycle: Lifecycle,
    private readonly log: Log,
  ) {}

  onApplicationBootstrap(): void {
    this.lifecycle.poll(POLL_MS, this.log, () => this.followFleet());
    this.lifecycle.poll(POLL_MS, this.log, () => this.#renewClaims(this.table.all));
    this.lifecycle.poll(POLL_MS, this.log, () => this.#expireSituations());
    let [seen, pending]: [string, string[]] = ['', []];
    this.lifecycle.poll(OPEN_CHANNELS_MS, this.log, async () => {
      await this.openChannels.mend(pending);
      const fleet = await this.fleet.view();
      const now = `${fleet.revision} ${this.partitions.count}`;
      [seen, pending] = [now, now === seen ? [] : await fleet.openChannels()];
    });
  }

  @Handles(Regrouped)
  async followFleet(): Promise<void> {
    const { revision } = await this.fleet.view();
    // No revision means that Redis has lost its data. That is no reason to end calls.
    if (revision === '') return;
    const isDue = ({ state }: Call): boolean =>
      state.fleetRevision !== revision || (state.invitesAt ?? Infinity) <= systemClock.now();
    await Promise.all(
      this.table.all
        .filter(isDue)
        .map((call) => this.table.later(call, async () => this.#follow(call, await this.fleet.view()))),
    );
  }

  @Handles(BearersDecided)
  bearersDecided({ keys }: RequestOf<typeof BearersDecided>): Promise<void> {
    return this.#renewClaims(this.table.all.filter(({ state }) => keys.includes(state.key)));
  }

  async #follow(call: Call, fleet: FleetView): Promise<void> {
    const { state } = call;
    if (await this.handover.follow(call, fleet)) return;
    const before = call.participants;
    if (state.fleetRevision !== fleet.revision) await this.enforcer.conform(call, fleet);
    const removed = before.flatMap(({ device }) => (call.participantAt(device) ? [] : device.user));
    if (state.type === 'open') this.openChannels.noteRemoved(state.key, removed);
    if ((state.invitesAt ?? Infinity) > systemClock.now() || call.size === 0) return;
    state.invitesAt = undefined;
    const group = await fleet.group(state.key);
    if (group) await this.usher.invite({ call, fleet, group }, await this.usher.audienceOf(group));
  }

  async #renewClaims(calls: Call[]): Promise<void> {
    const claiming = calls.filter(({ state }) => state.hasClaim);
    if (claiming.length === 0) return;
    const held = await this.bearers.update((budget) => budget.renew(claiming.map(({ state }) => state.key)));
    for (const call of claiming) {
      const [has, needs] = [held.get(call.state.key) ?? {}, needOf(call.participants)];
      if (covers(has, needs) && covers(needs, has)) continue;
      void this.table.later(call, async () => {
        await this.enforcer.settle(call);
        if (call.size === 0 && call.state.type === 'open') this.openChannels.reopenLater(call.state.key);
      });
    }
  }

  /** TNG2, and the emergencies of groups that no longer exist. */
  async #expireSituations(): Promise<void> {
    const ours = (await this.situations.all()).filter(([id]) => this.table.owns(id));
    if (ours.length === 0) return;
    const fleet = await this.fleet.view();
    for (const [id, { until = Infinity }] of ours) {
      const group = await fleet.group(id);
      if (group && until > systemClock.now()) continue;
      await this.table.inTurn(id, async (call) => {
        const before = await this.situations.read(id);
        if (!group) await this.situations.write(id, CALM);
        else if (before.until === until) await this.emergencies.change(fleet, group, call, [before, ended(before)]);
      });
    }
  }
}
