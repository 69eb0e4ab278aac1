import { isRefusal, privateKey, type Wish } from '@mcptt/contracts';
import type { GroupRecord, User } from '@mcptt/fleet';
import type { AuditEvent, FleetView } from '@mcptt/fleet/store';
import type { Refusal } from '@mcptt/signalling';
import { systemClock } from '@mcptt/time';
import { Injectable } from '@nestjs/common';
import { CallTable } from './call-table.js';
import type { Call } from './calls/call.js';
import { Enforcer } from './enforcer.js';
import { Herald } from './herald.js';
import { SituationStore } from './situation-store.js';
import { CALM, declare, type Situation } from './situations/situation.js';
import { Usher } from './usher.js';

export interface Declaration {
  wish: Wish;
  user: User;
  leg?: string | undefined;
}

/** Emergency and imminent peril (TS 24.379 6.3.3.1). Each method runs in the turn of its call's key. */
@Injectable()
export class Emergencies {
  constructor(
    private readonly store: SituationStore,
    private readonly table: CallTable,
    private readonly enforcer: Enforcer,
    private readonly usher: Usher,
    private readonly herald: Herald,
  ) {}

  async declareInGroup(
    fleet: FleetView,
    group: GroupRecord,
    call: Call | undefined,
    before: Situation,
    { wish, user, leg }: Declaration,
  ): Promise<Situation | Refusal> {
    const until = group.emergencyLimit === undefined ? undefined : systemClock.now() + group.emergencyLimit * 1000;
    const after = declare(before, wish, user, until);
    if (!isRefusal(after) && after !== before) await this.change(fleet, group, call, [before, after], user.id, leg);
    return after;
  }

  /** The urgency of a private call is the call's own, and ends with it. */
  async declareInPrivate(fleet: FleetView, call: Call, { wish, user, leg }: Declaration): Promise<Situation | Refusal> {
    if (wish.imminentPeril)
      return { refused: 'invalid-combination', detail: 'imminent peril is for groups', urgency: call.urgency };
    const before = { ...CALM, urgency: call.urgency, by: call.state.declaredBy };
    const after = declare(before, wish, user);
    if (isRefusal(after) || after === before) return after;
    await this.enforcer.conform(call, fleet, { ...after, cancelledBy: cancellerOf(after, user.id) }, leg);
    await this.auditPrivate(fleet, call, [before, after], user.id);
    return after;
  }

  async auditPrivate(
    fleet: FleetView,
    { state: { caller = '', callee = '' } }: Call,
    change: [Situation, Situation],
    actor: string,
  ): Promise<void> {
    const users = await fleet.users([caller, callee]);
    const organisations = [caller, callee].map((id) => users.get(id)?.organisation);
    this.herald.audit(
      { ...auditOf(change), actor, subject: privateKey(caller, callee), detail: 'in a private call' },
      organisations,
    );
  }

  /** Those in the call learn of it there, and the group's other devices by MESSAGE. A timer is no `actor`. */
  async change(
    fleet: FleetView,
    group: GroupRecord,
    call: Call | undefined,
    [before, after]: [Situation, Situation],
    actor?: string,
    leg?: string,
  ): Promise<void> {
    await this.store.write(group.id, after);
    this.herald.audit({ ...auditOf([before, after]), actor: actor ?? 'system', subject: group.id }, group);
    const cancelledBy = cancellerOf(after, actor);
    if (call) await this.enforcer.conform(call, fleet, { ...after, cancelledBy }, leg);
    if (call?.state.type === 'chat' && call.size > 0 && call.invites)
      await this.usher.invite({ call, fleet, group }, await this.usher.audienceOf(group));
    const notice = {
      about: 'urgency',
      group: group.id,
      urgency: after.urgency,
      user: after.by.at(-1) ?? cancelledBy,
    } as const;
    // In the next turn, since a call that is starting has its participants only then.
    void this.table
      .inTurn(group.id, (current) =>
        this.herald.tellGroup(fleet, group, notice, (device) => current?.participantAt(device) !== undefined),
      )
      .catch(() => undefined);
  }
}

function cancellerOf({ urgency }: Situation, actor: string | undefined): string | undefined {
  return urgency === 'normal' ? actor : undefined;
}

function auditOf([before, after]: [Situation, Situation]): Pick<AuditEvent, 'action'> {
  if (after.urgency === 'normal') return { action: `${before.urgency}.ended` };
  return {
    action: `${after.urgency}.${after.urgency === before.urgency && after.by.length < before.by.length ? 'withdrawn' : 'declared'}`,
  };
}
