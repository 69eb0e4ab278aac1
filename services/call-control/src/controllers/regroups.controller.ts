import { AdoptLegs, ChangeRegroup, type Name, Regrouped, type ReplyOf, type RequestOf } from '@mcptt/contracts';
import type { Regroup } from '@mcptt/fleet';
import { FleetReader, type FleetView, writeRegroups } from '@mcptt/fleet/store';
import { Bus, Handles, Redis } from '@mcptt/platform';
import { Controller } from '@nestjs/common';
import { CallTable } from '../call-table.js';
import { checkCreation, checkRemoval, type Known } from '../calls/regrouping.js';
import { Handover } from '../handover.js';
import { Herald } from '../herald.js';
import { SituationStore } from '../situation-store.js';
import { Usher } from '../usher.js';

const MAX_ATTEMPTS = 20;

/** Temporary groups (TS 24.379 16). Only the fleet is changed here; each call then follows it by itself. */
@Controller()
export class RegroupsController {
  constructor(
    private readonly table: CallTable,
    private readonly handover: Handover,
    private readonly situations: SituationStore,
    private readonly usher: Usher,
    private readonly herald: Herald,
    private readonly fleet: FleetReader,
    private readonly redis: Redis,
    private readonly bus: Bus,
  ) {}

  @Handles(ChangeRegroup)
  async change(request: RequestOf<typeof ChangeRegroup>): Promise<ReplyOf<typeof ChangeRegroup>> {
    const { action, device } = request;
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      const fleet = await this.fleet.view();
      const idOf = (name: Name | undefined): string => (name?.domain === fleet.domain ? name.id : '');
      const [groups, users] = [[...new Set(request.groups.map(idOf))], [...new Set(request.users.map(idOf))]];
      const asked: Regroup = {
        id: idOf(request.group),
        template: idOf(request.template),
        groups,
        users,
        by: device.user,
      };
      const [user, known] = await Promise.all([fleet.user(device.user), this.#lookUp(fleet, asked)]);
      if (!user) return { refused: 'unknown-user' };
      const refusal = action === 'create' ? checkCreation(asked, user, known) : checkRemoval(asked.id, user, known);
      if (refusal) return refusal;

      // Once it is gone, nobody can say who was in it.
      const removed = known.groups.get(asked.id);
      const audience = removed && (await this.usher.audienceOf(removed));
      const others = fleet.regroups.filter(({ id }) => id !== asked.id);
      if (!(await writeRegroups(this.redis, fleet, action === 'create' ? [...others, asked] : others))) continue;
      this.bus.emit(Regrouped, {});
      const group = removed ?? (await (await this.fleet.view()).group(asked.id));
      if (!group?.regroup) return {};
      const notice = { about: 'regroup', action, ...group.regroup, group: group.id, user: user.id } as const;
      if (audience) this.herald.tell(fleet, audience, notice);
      else this.herald.tellGroup(fleet, group, notice, () => false);
      this.herald.audit({ action: `regroup.${action}d`, actor: user.id, subject: group.id }, group);
      return {};
    }
    throw new Error('the fleet kept changing');
  }

  @Handles(AdoptLegs)
  adopt(request: RequestOf<typeof AdoptLegs>): Promise<string[]> {
    return this.table.inTurn(request.key, (running) => this.handover.adopt(running, request));
  }

  async #lookUp(fleet: FleetView, { id, template, groups, users }: Regroup): Promise<Known> {
    const urgent = (await this.situations.all())
      .filter(([, { urgency }]) => urgency !== 'normal')
      .map(([group]) => group);
    const found = { groups: await fleet.groups([id, template, ...groups]), users: await fleet.users([id, ...users]) };
    return { ...found, regroups: fleet.regroups, urgent: new Set(urgent) };
  }
}
