// What the fleet means for a call, and for each user in it.
import type { FloorRights } from '@mcptt/contracts';
import { type GroupRecord, isWithin, may, type Organisation, type User } from '@mcptt/fleet';
import type { Urgency } from '@mcptt/requests';
import type { CallRules, CallState, CallType } from './call.js';

const FLOOR_QUEUE_TIMEOUT_S = 120;
/** A system call is for everybody, so the group's own limit does not apply. */
export const MAX_SYSTEM_CALL = 20_000;
/** The caller, and every device that a user can have. */
const MAX_PRIVATE_LEGS = 17;
const PRIVATE_FLOOR = {
  queueing: true,
  queueLimit: 2,
  queueTimeoutMs: 120_000,
  talkLimitMs: 60_000,
  hangTimeMs: 30_000,
};

function capped(priority: number, organisation: Organisation | undefined): number {
  return Math.min(priority, organisation?.maxCallPriority ?? priority);
}

export function groupRules(
  group: GroupRecord,
  type: CallType,
  urgency: Urgency,
  organisation?: Organisation,
): CallRules {
  const {
    queueing,
    queueLimit,
    queueDiscipline,
    queueTimeout = FLOOR_QUEUE_TIMEOUT_S,
    preemptAt,
    override,
    losingAudio,
  } = group;
  const { callPriority = 1, mayPreempt = false, preemptable = true } = group;
  return {
    policy: {
      ...{ queueing, queueLimit, queueDiscipline, preemptAt, override, losingAudio },
      queueTimeoutMs: queueTimeout * 1000,
      talkLimitMs: group.talkLimit * 1000,
      hangTimeMs: group.hangTime * 1000,
      urgency: type === 'system' ? 'system' : urgency,
      broadcast: type === 'broadcast' || type === 'system',
      temporary: group.regroup !== undefined,
    },
    maxParticipants: type === 'system' ? MAX_SYSTEM_CALL : group.maxParticipants,
    standing: { priority: capped(callPriority, organisation), mayPreempt, preemptable },
  };
}

export function privateRules(caller: User, urgency: Urgency, organisation?: Organisation): CallRules {
  const standing = { priority: capped(caller.priority, organisation), mayPreempt: false, preemptable: true };
  return { policy: { ...PRIVATE_FLOOR, urgency }, maxParticipants: MAX_PRIVATE_LEGS, standing };
}

/** Undefined if the user has no place in the call. A private call has no group. */
export function rightsIn(state: CallState, group: GroupRecord | undefined, user: User): FloorRights | undefined {
  const member = group?.members.get(user.id);
  const rights = {
    priority: member?.priority ?? user.priority,
    urgency: urgencyOf(state, user),
    receiveOnly: member?.receiveOnly ?? false,
    queueing: state.policy.queueing,
    cancelsRequests: may(user, 'cancelRequests'),
    hearsLosingAudio: may(user, 'losingAudio'),
    keyId: state.encryption?.id,
  };
  if (state.type === 'private') return rights;
  if (state.type !== 'system' && state.type !== 'broadcast') return member && rights;
  // TS 24.379 4.12: only the caller talks.
  if (user.id === state.caller)
    return member && !member.receiveOnly && (state.type === 'system' || may(user, 'broadcast')) ? rights : undefined;
  const listens = member !== undefined || (state.type === 'system' && isWithin(group?.organisation, user));
  return listens ? { ...rights, receiveOnly: true } : undefined;
}

/** It is the users who have declared an emergency who outrank the others in its call. */
function urgencyOf({ policy: { urgency }, caller, declaredBy }: CallState, user: User): Urgency | undefined {
  if (urgency === 'system') return user.id === caller ? urgency : undefined;
  const isEntitled = may(user, urgency === 'emergency' ? 'emergency' : 'imminentPeril');
  return urgency !== 'normal' && isEntitled && declaredBy.includes(user.id) ? urgency : undefined;
}
