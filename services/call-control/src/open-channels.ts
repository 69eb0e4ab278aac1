import type { Device } from '@mcptt/contracts';
import { FleetReader } from '@mcptt/fleet/store';
import { USUAL_FORMAT } from '@mcptt/rtp';
import { Injectable } from '@nestjs/common';
import { CallTable } from './call-table.js';
import { codecOf } from './calls/formats.js';
import { SituationStore } from './situation-store.js';
import { Usher } from './usher.js';

/** For each channel. Past this many, the user who was removed first is forgotten. */
const MAX_REMOVED = 1000;

/** Keeps the call of each open channel up for its affiliated members, so that a grant is the only set-up. */
@Injectable()
export class OpenChannels {
  /** Channels that have had to leave somebody out. */
  readonly #incomplete = new Set<string>();
  /** By channel, users who lost their membership in it. They stay affiliated, so nothing would announce their return. */
  readonly #removed = new Map<string, string[]>();

  constructor(
    private readonly table: CallTable,
    private readonly usher: Usher,
    private readonly situations: SituationStore,
    private readonly fleet: FleetReader,
  ) {}

  /** Invites `devices`, or by default all that are affiliated. A channel that has no call gets one, for all of them. */
  open(id: string, devices?: readonly Device[]): Promise<void> {
    return this.table.inTurn(id, async (running) => {
      const fleet = await this.fleet.view();
      const group = await fleet.group(id);
      if (!devices) this.#incomplete.delete(id);
      if (group?.type !== 'open' || group.disabled || fleet.regroupOf(id) || !this.table.owns(id)) return;
      const format = USUAL_FORMAT[codecOf(group) ?? 'amr-wb'];
      const call = running ?? (await this.usher.newGroupCall(fleet, group, await this.situations.read(id), { format }));
      const invitees = (running && devices) ?? (await this.usher.audienceOf(group));
      if (!(await this.usher.invite({ call, fleet, group }, invitees))) this.#incomplete.add(id);
    });
  }

  /** Opens the channels that have no call: they are new, or have been pre-empted. Tries again for those left out. */
  async mend(ids: readonly string[]): Promise<void> {
    const closed = ids.filter((id) => this.table.owns(id) && !this.table.isBusy(id));
    await Promise.all([...new Set([...closed, ...this.#incomplete])].map((id) => this.open(id)));
    await Promise.all([...this.#removed.keys()].map((id) => this.#readmit(id)));
  }

  noteRemoved(id: string, users: readonly string[]): void {
    this.#removed.set(id, [...new Set([...(this.#removed.get(id) ?? []), ...users])].slice(-MAX_REMOVED));
  }

  reopenLater(id: string): void {
    this.#incomplete.add(id);
  }

  async #readmit(id: string): Promise<void> {
    const group = await (await this.fleet.view()).group(id);
    const removed = this.#removed.get(id) ?? [];
    if (group?.type !== 'open' || !this.table.owns(id) || removed.length === 0) return void this.#removed.delete(id);
    const back = removed.filter((user) => group.members.has(user));
    if (back.length === 0) return;
    const devices = (await this.usher.audienceOf(group)).filter(({ user }) => back.includes(user));
    this.#removed.set(id, this.#removed.get(id)?.filter((user) => !back.includes(user)) ?? []);
    await this.open(id, devices);
  }
}
