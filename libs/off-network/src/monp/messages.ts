// The MCPTT off-network protocol (TS 24.379 15).
import type { Location } from '@mcptt/signalling';

export const CALL_TYPES = {
  basic: 1,
  broadcast: 2,
  emergency: 3,
  'imminent-peril': 4,
  private: 5,
  'emergency-private': 6,
} as const;
export const COMMENCEMENTS = { automatic: 0, manual: 1 } as const;
export const REASONS = { rejected: 0, 'media-failure': 1, busy: 2, 'security-failure': 3, failed: 4 } as const;

/** Groups and users are MCPTT IDs. Times are UTC seconds. */
export interface Elements {
  callId: number;
  callType: keyof typeof CALL_TYPES;
  refreshMs: number;
  startedAt: number;
  /** When the call's type was last changed, and by whom. */
  changedAt: number;
  changedBy: string;
  commencement: keyof typeof COMMENCEMENTS;
  reason: keyof typeof REASONS;
  group: string;
  sdp: string;
  originator: string;
  sender: string;
  caller: string;
  callee: string;
  organisation: string;
}

export interface OptionalElements {
  /** Those who join should say so. */
  confirm?: boolean | undefined;
  probeResponse?: boolean | undefined;
  location?: Location | undefined;
}

const TYPE_ENDED = ['callId', 'changedAt', 'changedBy', 'group', 'originator'] as const;
const PARTIES = ['callId', 'caller', 'callee'] as const;
const ALERTED = ['group', 'originator', 'sender'] as const;

/** Each message's type octet, and its required elements in their order. */
export const MESSAGES = {
  probe: [1, ['group']],
  announcement: [
    2,
    ['callId', 'callType', 'refreshMs', 'startedAt', 'changedAt', 'group', 'sdp', 'originator', 'changedBy'],
  ],
  'group-accept': [3, ['callId', 'callType', 'group', 'sender']],
  'emergency-end': [4, TYPE_ENDED],
  'imminent-peril-end': [5, TYPE_ENDED],
  broadcast: [6, ['callId', 'callType', 'originator', 'group', 'sdp']],
  'broadcast-end': [7, ['callId', 'group', 'originator']],
  setup: [8, ['callId', 'commencement', 'callType', 'caller', 'callee', 'sdp']],
  ringing: [9, PARTIES],
  accept: [10, [...PARTIES, 'sdp']],
  reject: [11, ['callId', 'reason', 'caller', 'callee']],
  release: [12, PARTIES],
  'release-ack': [13, PARTIES],
  'accept-ack': [14, PARTIES],
  'emergency-cancel': [15, PARTIES],
  'emergency-cancel-ack': [16, PARTIES],
  alert: [17, ['group', 'originator', 'organisation']],
  'alert-ack': [18, ALERTED],
  'alert-cancel': [19, ALERTED],
  'alert-cancel-ack': [20, ALERTED],
} as const satisfies Record<string, readonly [number, readonly (keyof Elements)[]]>;

export type MonpType = keyof typeof MESSAGES;

export type Monp<Type extends MonpType = MonpType> = {
  [Each in Type]: { type: Each } & Pick<Elements, (typeof MESSAGES)[Each][1][number]> & OptionalElements;
}[Type];

export type PrivateMonp = Extract<Monp, { caller: string }>;
