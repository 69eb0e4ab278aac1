import type { GroupSituation, Wish } from '@mcptt/contracts';
import { may, type User } from '@mcptt/fleet';
import type { Location, Refusal } from '@mcptt/signalling';
import type { Millis } from '@mcptt/time';

/** Past this many alerts or declarers in one group, the oldest is forgotten. */
export const MAX_ENTRIES = 1000;

/** The emergency state of a group (TS 24.379 6.3.3.1). It is the group's, and outlasts any call. */
export interface Situation extends Omit<GroupSituation, 'group'> {
  /** Each with the device that has raised it. */
  alerts: (GroupSituation['alerts'][number] & { clientId?: string })[];
  /** When TNG2 runs out. */
  until?: Millis | undefined;
}

export const CALM: Situation = { urgency: 'normal', by: [], alerts: [] };

const KINDS = [
  { flag: 'emergency', urgency: 'emergency', cancelRight: 'cancelEmergency', name: 'an emergency' },
  { flag: 'imminentPeril', urgency: 'imminent-peril', cancelRight: 'cancelImminentPeril', name: 'an imminent peril' },
] as const;

export function isCalm({ urgency, alerts }: Situation): boolean {
  return urgency === 'normal' && alerts.length === 0;
}

export function ended({ alerts }: Situation): Situation {
  return { ...CALM, alerts };
}

/** The same object comes back if nothing changes. `until` is for a state that this begins. */
export function declare(before: Situation, wish: Wish, user: User, until?: Millis): Situation | Refusal {
  if (wish.emergency && wish.imminentPeril) return { refused: 'invalid-combination', urgency: before.urgency };
  const refusal = (detail: string): Refusal => ({ refused: 'not-allowed', detail, urgency: before.urgency });
  let situation = before;

  const cancelled = KINDS.find(({ flag, urgency }) => wish[flag] === false && urgency === before.urgency);
  if (cancelled) {
    const isEntitled = may(user, cancelled.cancelRight);
    if (!isEntitled && !before.by.includes(user.id))
      return refusal(`it needs the right to cancel ${cancelled.name} of others`);
    // One firefighter who is safe again says nothing about the other.
    const by = isEntitled ? [] : before.by.filter((id) => id !== user.id);
    situation = by.length > 0 ? { ...before, by } : ended(before);
  }

  const declared = KINDS.find(({ flag }) => wish[flag] === true);
  if (!declared) return situation;
  if (!may(user, declared.flag)) return refusal(`it needs the right to declare ${declared.name}`);
  if (situation.urgency === declared.urgency) {
    return situation.by.includes(user.id)
      ? situation
      : { ...situation, by: [...situation.by, user.id].slice(-MAX_ENTRIES) };
  }
  return situation.urgency === 'emergency'
    ? situation
    : { ...situation, urgency: declared.urgency, by: [user.id], until };
}

/** TS 24.379 12.1. A second alert of one user brings their location up to date. */
export function raiseAlert(
  before: Situation,
  user: User,
  report: { clientId: string; location: Location | undefined; at: Millis },
): Situation | Refusal {
  if (!may(user, 'alert')) return { refused: 'not-allowed', detail: 'it needs the right to raise an alert' };
  const others = before.alerts.filter((alert) => alert.user !== user.id);
  return { ...before, alerts: [...others, { user: user.id, ...report }].slice(-MAX_ENTRIES) };
}

export function cancelAlert(before: Situation, user: User, whose: string): Situation | Refusal {
  if (whose !== user.id && !may(user, 'cancelAlert'))
    return { refused: 'not-allowed', detail: 'it needs the right to cancel alerts of others' };
  const alerts = before.alerts.filter((alert) => alert.user !== whose);
  return alerts.length === before.alerts.length ? before : { ...before, alerts };
}
