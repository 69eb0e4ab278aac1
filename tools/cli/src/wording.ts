// The causes of the protocol, as parts of sentences.
import type {
  Call,
  CallEnd,
  CallProgress,
  CancelResult,
  Client,
  FloorRefusal,
  Location,
  Reach,
  Urgency,
} from '@mcptt/client';
import type { RevokeCause } from '@mcptt/rtp';

export const WHY_DENIED: Record<FloorRefusal, string> = {
  'floor-taken': 'somebody else is talking',
  'internal-error': 'the server had an error',
  'only-participant': 'nobody else is in the call; start "mcptt listen" first',
  'retry-later': 'this user has just talked for too long, and has to wait',
  'receive-only': 'this user may only listen',
  'no-resources': 'the server has no resources',
  'queue-full': 'the queue is full',
  other: 'the server gave no reason',
  'no-answer': 'the server did not answer',
  'queue-timeout': 'the wait in the queue was too long',
  cancelled: 'somebody has cancelled the request',
  withdrawn: 'the request was withdrawn',
  'call-ended': 'the call ended',
};

export const WHY_REVOKED: Record<RevokeCause, string> = {
  'only-participant': 'everybody else has left',
  'too-long': "the group's talk limit was reached",
  'no-permission': 'the floor was no longer ours',
  'pre-empted': 'somebody with a higher priority took the floor',
  'no-resources': 'the server has no resources',
  other: 'the server gave no reason',
};

export const WHY_ENDED: Record<CallEnd, string> = {
  'hang-time': 'nobody talked for the hang time',
  'max-duration': 'it reached its longest duration',
  'too-few-participants': 'everybody else has left',
  deaffiliated: 'this device is no longer affiliated',
  removed: 'an administrator has removed this user, or closed the group',
  replaced: 'this device has joined again',
  'server-lost': 'the server was lost',
  'caller-left': 'the broadcaster has left',
  'peer-left': 'the other party has hung up',
  declined: 'the other party has declined',
  'no-answer': 'nobody answered',
  'answered-elsewhere': 'another device has answered',
  'pre-empted': 'a more important call needed its bearers',
  regrouped: 'the group has been regrouped',
  'ended-by-administrator': 'an administrator has ended it',
  ceased: 'the talker has finished',
  'hung-up': 'we hung up',
  released: 'the server released it',
};

export const WHY_NOT_CANCELLED: Record<Exclude<CancelResult, 'done' | 'partly-done'>, string> = {
  'not-authorised': 'it needs the right to cancel requests',
  'queue-empty': 'the queue is empty',
  'no-such-request': 'none of these users is in the queue',
  other: 'the server gave no reason',
  'no-answer': 'the server did not answer',
  'call-ended': 'the call ended',
};

export const URGENCIES: Record<Exclude<Urgency, 'normal'>, string> = {
  'imminent-peril': 'imminent peril',
  emergency: 'an emergency',
  system: 'a system call',
};

export const PROGRESS: Record<CallProgress, string> = {
  ringing: 'It is ringing.',
  queued: 'The call is queued for bearers.',
};

export function ofMode({ mode, relayedBy }: Client): string {
  if (mode === 'off-network') return 'Off the network: only handsets in range are heard.';
  return relayedBy === undefined ? 'On the network.' : `On the network, through the relay ${relayedBy}.`;
}

export function ofReach(user: string, reach: Reach): string {
  if (reach.way === 'relay')
    return `${user} is reached through ${reach.hops === 1 ? 'a relay' : `${reach.hops} relays`}.`;
  return `${user} is ${reach.way === 'direct' ? 'in direct range' : 'out of reach'}.`;
}

export function talkTimeLeft(seconds: number): string {
  return `The talk limit is reached in ${Number(seconds.toFixed(1))} s.`;
}

export function waitingForFloor(position: number | undefined): string {
  return `Waiting for the floor${position ? `, number ${position} in the queue` : ''}.`;
}

export function placeOf({ info: { type, group, peer } }: Call): string {
  if (type === 'private') return `in the call with ${peer}`;
  return type === 'broadcast' || type === 'system' ? `in the ${type} call of ${group}` : `in ${group}`;
}

/** Five decimals are about a metre, which is as fine as the wire format. */
export function coordinates(location: Location | undefined): string {
  return location ? `${location.latitude.toFixed(5)},${location.longitude.toFixed(5)}` : 'an unknown place';
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
