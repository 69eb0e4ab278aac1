import {
  AffiliateImplicitly,
  Alert,
  Declare,
  deviceKey,
  isRefusal,
  ReadLocation,
  readKey,
  type ReplyOf,
  type RequestOf,
} from '@mcptt/contracts';
import type { GroupRecord, User } from '@mcptt/fleet';
import { FleetReader, type FleetView } from '@mcptt/fleet/store';
import { Bus, Handles } from '@mcptt/platform';
import type { Refusal } from '@mcptt/signalling';
import { systemClock } from '@mcptt/time';
import { Controller } from '@nestjs/common';
import { CallTable } from '../call-table.js';
import { Emergencies } from '../emergencies.js';
import { Herald } from '../herald.js';
import { SituationStore } from '../situation-store.js';
import { cancelAlert, raiseAlert } from '../situations/situation.js';

/** Upgrades, cancellations and alerts, in a call or without one (TS 24.379 10.1.1.4.7 and 12.1.3). */
@Controller()
export class EmergenciesController {
  constructor(
    private readonly table: CallTable,
    private readonly emergencies: Emergencies,
    private readonly store: SituationStore,
    private readonly herald: Herald,
    private readonly fleet: FleetReader,
    private readonly bus: Bus,
  ) {}

  @Handles(Declare)
  declare({ key, device, leg, wish }: RequestOf<typeof Declare>): Promise<ReplyOf<typeof Declare>> {
    return this.table.inTurn(key, async (call) => {
      const fleet = await this.fleet.view();
      const user = await fleet.user(device.user);
      if (!user) return { refused: 'unknown-user' };
      if (!readKey(key)) {
        return call?.participantAt(device)
          ? this.emergencies.declareInPrivate(fleet, call, { wish, user, leg })
          : { refused: 'unknown-call' };
      }
      const group = await groupOfMember(fleet, key, user);
      if (isRefusal(group)) return group;
      if (fleet.regroupOf(key)) return { refused: 'regrouped' };
      return this.emergencies.declareInGroup(fleet, group, call, await this.store.read(key), { wish, user, leg });
    });
  }

  @Handles(Alert)
  async alert({ key, device, active, ...request }: RequestOf<typeof Alert>): Promise<ReplyOf<typeof Alert>> {
    const fleet = await this.fleet.view();
    const user = await fleet.user(device.user);
    const group = user && (await groupOfMember(fleet, key, user));
    if (!group || isRefusal(group)) return group ?? { refused: 'unknown-user' };
    const whose = active ? user.id : (request.user?.id ?? user.id);
    // An old position is better than none.
    const last =
      active && !request.location
        ? await this.bus.request(ReadLocation, { user: whose, ask: false }).catch(() => null)
        : null;
    const location = request.location ?? (last ? { latitude: last.latitude, longitude: last.longitude } : undefined);

    return this.table.inTurn(key, async () => {
      const before = await this.store.read(key);
      const report = { clientId: device.clientId, location, at: systemClock.now() };
      const after = active ? raiseAlert(before, user, report) : cancelAlert(before, user, whose);
      if (isRefusal(after)) return after;
      if (after !== before) {
        await this.store.write(key, after);
        this.herald.audit(
          { action: active ? 'alert.raised' : 'alert.cancelled', actor: user.id, subject: key, detail: whose },
          group,
        );
        // While the group is merged, help may come from any of the others.
        const audience = (await fleet.group(fleet.regroupOf(key)?.id ?? key)) ?? group;
        const notice = { about: 'alert', group: key, user: whose, active, location } as const;
        this.herald.tellGroup(fleet, audience, notice, (other) => deviceKey(other) === deviceKey(device));
      }
      if (active) void this.bus.send(AffiliateImplicitly, { device, group: key });
      this.herald.tell(fleet, [device], { about: 'alert-received', group: key, active });
      return {};
    });
  }
}

async function groupOfMember(fleet: FleetView, key: string, user: User): Promise<GroupRecord | Refusal> {
  const group = await fleet.group(readKey(key)?.group ?? '');
  if (!group) return { refused: 'unknown-group' };
  if (group.disabled) return { refused: 'group-disabled' };
  if (group.id !== key || group.type === 'system')
    return { refused: 'invalid-combination', detail: 'a broadcast cannot be made urgent' };
  return group.members.has(user.id) ? group : { refused: 'not-a-member' };
}
