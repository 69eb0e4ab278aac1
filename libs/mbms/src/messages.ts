// Call signalling on the bearer: our extension, described in docs/bearer-messages.md.
import type { Urgency } from '@mcptt/requests';
import type { ReleaseCause } from '@mcptt/signalling';

/** `open` is an open channel. A chat call is never joined from the bearer. */
export const CALL_KINDS = ['prearranged', 'chat', 'open', 'broadcast', 'system'] as const;
export type CallKind = (typeof CALL_KINDS)[number];

/** `unicast` says that the call goes on, but not on this bearer. */
export type BearerReleaseCause = ReleaseCause | 'unicast';

export const ENCRYPTIONS = { none: 0, srtp: 1 } as const;

/** What an INVITE and its SDP would have said. Users and groups are ids, in the domain of the listener. */
export interface CallDescription {
  kind: CallKind;
  group: string;
  /** The server starts an open channel, and the call of a regroup. */
  caller?: string;
  /** A system call is for this organisation alone. */
  organisation?: string;
  urgency: Urgency;
  callPriority: number;
  /** One of `BEARER_FORMATS`. */
  payloadType: number;
  /** One of `ENCRYPTIONS`. */
  encryption: number;
  port: number;
  /** The bearer of the media, if it is not the one of this message. */
  tmgi?: string;
  mayRequest: boolean;
}

/** The state of the floor, numbered as Floor Taken and Floor Idle are. */
export interface FloorState {
  /** Who is granted, or has ceased. */
  user?: string;
  ssrc?: number;
  priority?: number;
  mayRequest: boolean;
  sequence: number;
  /** The Floor Indicator of TS 24.380. */
  indicator: number;
  /** The flow of the talker who has been overridden, in a group with losing audio. */
  overriddenSsrc?: number;
}

interface AboutCall {
  /** 16 hexadecimal digits. */
  call: string;
}

export type Setup = { type: 'setup'; ssrc?: number } & AboutCall & CallDescription;
/** After a regroup, `successor` is the call that this one goes on as. */
export type Update = { type: 'update'; successor?: string } & AboutCall & Partial<CallDescription>;
export type Release = { type: 'release'; cause?: BearerReleaseCause } & AboutCall;
/** On an open channel, a GRANTED has the whole description too. */
export type FloorNews = { type: 'granted' | 'ceased' | 'interrupt' } & AboutCall &
  FloorState &
  Partial<CallDescription>;
export type CallMessage = Setup | Update | Release | FloorNews;

/** A `CallMessage` about an encrypted call, as SRTCP. Its call and group say which key opens it. */
export type EncryptedMessage = { type: 'encrypted'; group: string; srtcp: Uint8Array } & AboutCall;

export type BearerMessage =
  | CallMessage
  | EncryptedMessage
  /** Each is a `pagingId`. */
  | { type: 'page'; users: string[] }
  /** Shows that the gateway is feeding this bearer. */
  | { type: 'beacon' };
