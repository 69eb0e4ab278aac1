import { createHmac } from 'node:crypto';
import type { CallSummary, GroupSituation } from '@mcptt/contracts';
import { organisationsOf, type Regroup } from '@mcptt/fleet';
import type { FleetView } from '@mcptt/fleet/store';
import type { Scope } from '../access/scope.js';

export type VisibleRegroup = Omit<Regroup, 'template' | 'by'> & Partial<Pick<Regroup, 'template' | 'by'>>;

/**
 * What a scope is shown of calls, situations and temporary groups: undefined if nothing. Fields are copied one by one,
 * so that one which is added to a contract stays hidden until it has been thought about here.
 */
export class Sight {
  constructor(
    private readonly scope: Scope,
    private readonly fleet: FleetView,
    private readonly secret: string,
  ) {}

  async call(call: CallSummary): Promise<CallSummary | undefined> {
    const { state, type, group, urgency, bearers } = call;
    const [caller] = await this.#ownUsers([call.caller]);
    const [callee] = await this.#ownUsers([call.callee]);
    if (!(group === undefined ? (caller ?? callee) : await this.#seesGroup(group))) return undefined;
    const participants = await this.#ownUsers(call.participants);
    const hidesParty = group === undefined && (caller !== call.caller || callee !== call.callee);
    const id = hidesParty ? this.#aliasOf(call.id) : call.id;
    const broadcast = call.broadcast && (await this.#onBearers(call.broadcast, group));
    return { id, state, type, group, caller, callee, urgency, participants, bearers, broadcast };
  }

  async mayEnd({ group, caller = '' }: CallSummary): Promise<boolean> {
    return this.scope.owns(await (group === undefined ? this.fleet.user(caller) : this.fleet.group(group)));
  }

  /** Those who can see the call. */
  async organisationsIn({ group, caller = '', callee = '' }: CallSummary): Promise<string[]> {
    const entries =
      group === undefined ? [this.fleet.user(caller), this.fleet.user(callee)] : [this.fleet.group(group)];
    return (await Promise.all(entries)).flatMap((entry) => organisationsOf(entry ?? {}));
  }

  /** That a shared group has an emergency is shown to all who share it, whoever has declared it. */
  async situation({ group, urgency, by, alerts }: GroupSituation): Promise<GroupSituation | undefined> {
    if (!(await this.#seesGroup(group))) return undefined;
    const alerting = new Set(await this.#ownUsers(alerts.map(({ user }) => user)));
    if (urgency === 'normal' && alerting.size === 0) return undefined;
    return { group, urgency, by: await this.#ownUsers(by), alerts: alerts.filter(({ user }) => alerting.has(user)) };
  }

  async regroup(regroup: Regroup): Promise<VisibleRegroup | undefined> {
    if (!(await this.#seesGroup(regroup.id))) return undefined;
    const known = await this.fleet.groups([regroup.template, ...regroup.groups]);
    const isSeen = (id: string): boolean => this.scope.sees(known.get(id));
    return {
      id: regroup.id,
      template: [regroup.template].find(isSeen),
      groups: regroup.groups.filter(isSeen),
      users: await this.#ownUsers(regroup.users),
      by: (await this.#ownUsers([regroup.by]))[0],
    };
  }

  /** The counts take in the devices of every organisation, so the guests of a shared group are not shown them. */
  async #onBearers(devices: Record<string, number>, group = ''): Promise<CallSummary['broadcast']> {
    return this.scope.owns(await this.fleet.group(group)) ? devices : undefined;
  }

  /** A private call's id names both parties. The hash is keyed, so that guesses cannot be tried against it. */
  #aliasOf(id: string): string {
    return `~${createHmac('sha256', this.secret).update(`call ${id}`).digest('hex').slice(0, 16)}`;
  }

  async #seesGroup(id: string): Promise<boolean> {
    return this.scope.sees(await this.fleet.group(id));
  }

  async #ownUsers(candidates: readonly (string | undefined)[]): Promise<string[]> {
    const ids = candidates.filter((id): id is string => Boolean(id));
    const users = await this.fleet.users(ids);
    return ids.filter((id) => this.scope.owns(users.get(id)));
  }
}
