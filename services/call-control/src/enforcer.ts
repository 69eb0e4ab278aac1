import { DescribeKey } from '@mcptt/contracts';
import type { GroupRecord } from '@mcptt/fleet';
import type { FleetView } from '@mcptt/fleet/store';
import { Bus, Log, messageOf } from '@mcptt/platform';
import { Injectable } from '@nestjs/common';
import { Bearers } from './bearers.js';
import { covers, needOf } from './budget/need.js';
import type { Call, CallRules } from './calls/call.js';
import { conform } from './calls/conforming.js';
import { checkParties } from './calls/private-admission.js';
import { groupRules, privateRules } from './calls/rules.js';
import { Conductor } from './conductor.js';
import type { Situation } from './situations/situation.js';

/** Makes a running call obey what has changed around it: the fleet, an emergency, the budget. */
@Injectable()
export class Enforcer {
  constructor(
    private readonly conductor: Conductor,
    private readonly bearers: Bearers,
    private readonly bus: Bus,
    private readonly log: Log,
  ) {}

  /** `situation` is given if it has changed. The leg that has changed it is told by the answer to its own request. */
  async conform(
    call: Call,
    fleet: FleetView,
    situation?: Pick<Situation, 'urgency' | 'by'> & { cancelledBy?: string | undefined },
    declaringLeg?: string,
  ): Promise<void> {
    const { state } = call;
    const isKeyed = state.fleetRevision === fleet.revision || (await this.#followKey(call));
    // A new key needs no re-INVITE, since the key server and the next grant tell of it.
    const before = JSON.stringify(call.info);
    const [group, users] = await Promise.all([
      state.group === undefined ? undefined : fleet.group(state.group),
      fleet.users(call.participants.map(({ device }) => device.user)),
    ]);
    const rules = await this.#rulesOf(call, fleet, group, situation?.urgency ?? call.urgency);
    state.fleetRevision = isKeyed ? fleet.revision : undefined;
    if (situation) Object.assign(state, { declaredBy: situation.by, cancelledBy: situation.cancelledBy });
    const { change, updated } = conform(call, rules, group, users);
    await this.conductor.carryOut(call, change);
    if (call.size === 0) return;
    await this.conductor.updateRules(call, updated);
    if (JSON.stringify(call.info) !== before)
      void this.conductor.inform(
        call,
        call.participants.filter(({ leg }) => leg !== declaringLeg),
      );
    await this.settle(call);
  }

  /** Makes the call's claim what it uses, and ends the call if that is no longer to be had. */
  async settle(call: Call): Promise<void> {
    const allowance = await this.bearers.resize(call);
    if (!allowance || !covers(allowance, needOf(call.participants)))
      await this.conductor.carryOut(call, call.end('pre-empted'));
  }

  /** False if the key server could not be asked. Those who have been removed are put out of the call all the same. */
  async #followKey({ state }: Call): Promise<boolean> {
    const { id: call, group, encryption } = state;
    if (!encryption || group === undefined) return true;
    try {
      state.encryption = (await this.bus.request(DescribeKey, { group, call })) ?? encryption;
      return true;
    } catch (error) {
      this.log.warn(`The key of a call could not be checked: ${messageOf(error)}`, { call });
      return false;
    }
  }

  async #rulesOf(
    { state }: Call,
    fleet: FleetView,
    group: GroupRecord | undefined,
    urgency: Situation['urgency'],
  ): Promise<CallRules | undefined> {
    if (state.type !== 'private') {
      return group && !group.disabled
        ? groupRules(group, state.type, urgency, await fleet.organisation(group.organisation))
        : undefined;
    }
    const [caller, callee] = await Promise.all([fleet.user(state.caller ?? ''), fleet.user(state.callee ?? '')]);
    if (
      !caller ||
      !callee ||
      checkParties({ caller, callee, calleesOrganisation: await fleet.organisation(callee.organisation) })
    )
      return undefined;
    return privateRules(caller, urgency, await fleet.organisation(caller.organisation));
  }
}
