import type { CallEnd, CallEvents, FloorRefusal, Location, Urgency } from '@mcptt/client';

export const DENIALS: Record<FloorRefusal, string> = {
  'floor-taken': 'Somebody else is talking.',
  'internal-error': 'The server has failed.',
  'only-participant': 'Nobody else is in the call.',
  'retry-later': 'Wait a moment, and press again.',
  'receive-only': 'You may only listen here.',
  'no-resources': 'The network has no room.',
  'queue-full': 'The queue is full.',
  'queue-timeout': 'Your request has waited too long.',
  cancelled: 'Your request was cancelled.',
  'no-answer': 'The server does not answer.',
  withdrawn: 'Your request was withdrawn.',
  'call-ended': 'The call is over.',
  other: 'The floor was denied.',
};

export const REVOCATIONS: Record<CallEvents['revoked'][0], string> = {
  'only-participant': DENIALS['only-participant'],
  'too-long': 'Your time to talk is up.',
  'no-permission': 'You may no longer talk here.',
  'pre-empted': 'Somebody has overridden you.',
  'no-resources': DENIALS['no-resources'],
  other: 'You have lost the floor.',
};

/** The ends of a call that a user would not expect. */
export const SURPRISING_ENDS: Partial<Record<CallEnd, string>> = {
  'pre-empted': 'a more important call has taken its place',
  'ended-by-administrator': 'an administrator has ended it',
  'max-duration': 'it has reached its time limit',
  'server-lost': 'the connection was lost for too long',
  removed: 'you are no longer a member',
};

export const URGENCIES: Record<Urgency, string> = {
  normal: 'Normal',
  'imminent-peril': 'Imminent peril',
  emergency: 'Emergency',
  system: 'System call',
};

/** To about 10 m. The wire has steps of 2 m. */
export function placeOf({ latitude, longitude }: Location): string {
  const degrees = (value: number, sides: string): string =>
    `${Math.abs(value).toFixed(4)}° ${sides.charAt(value < 0 ? 1 : 0)}`;
  return `${degrees(latitude, 'NS')}, ${degrees(longitude, 'EW')}`;
}

const { compare } = new Intl.Collator(undefined, { numeric: true });

/** Engine 2 comes before Engine 10. */
export function byName(a: { id: string; name?: string | undefined }, b: typeof a): number {
  return compare(a.name ?? a.id, b.name ?? b.id);
}

const TIME = new Intl.DateTimeFormat(undefined, { timeStyle: 'medium', hourCycle: 'h23' });

export function timeOf(moment: number): string {
  return TIME.format(moment);
}
