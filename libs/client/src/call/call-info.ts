import type { Urgency } from '@mcptt/requests';
import type { ReleaseCause } from '@mcptt/signalling';

/** The `session-type` of a group's calls. Open channels and system groups are prearranged. */
export type GroupType = 'prearranged' | 'chat';
export type CallType = GroupType | 'broadcast' | 'system' | 'private';

/** What a user can declare. The urgency of a system call comes from its group. */
export const DISTRESSES = ['emergency', 'imminent-peril'] as const;
export type Distress = (typeof DISTRESSES)[number];

/**
 * `hung-up` is our own doing, and `released` an end with no reason that we know. `ceased` is for an open channel that
 * is heard on a bearer, where each burst is a call.
 */
export type CallEnd = ReleaseCause | 'hung-up' | 'released' | 'ceased';

/** How the voice of others reaches us. */
export type Delivery = 'unicast' | 'broadcast';

export interface CallInfo {
  type: CallType;
  /** Of every call but a private one. */
  group?: string | undefined;
  /** The other user in a private call. */
  peer?: string | undefined;
  direction: 'incoming' | 'outgoing';
  /** Who started the call, if we were invited. An open channel has nobody. */
  caller?: string | undefined;
  /** Whose emergency or imminent peril we were invited into, if not the caller's. */
  declaredBy?: string;
  urgency: Urgency;
  /** There is no floor, and both may speak at any time. */
  duplex: boolean;
  /** It goes between the handsets, with no server. */
  isOffNetwork?: true;
  /** Its speech is encrypted from end to end. That does not change while it lasts. */
  isEncrypted?: true;
  /** The session identity, to which a rejoin goes. */
  session: string;
}

/** What a call needs from its SIP session. */
export interface CallSignalling {
  /** By default `unicast`. */
  readonly delivery?: Delivery;
  listen(listener: SignallingListener): void;
  /** Asks the server to set or to cancel it. The outcome reaches the listener before this settles. */
  declare(distress: Distress, isOn: boolean): Promise<void>;
  hangUp(): Promise<void>;
}

export interface SignallingListener {
  /** The server has told the state of the call, which may be the same as before. */
  onInfo(info: CallInfo, by: string | undefined): void;
  onEnded(cause: CallEnd): void;
  onDelivery?(delivery: Delivery): void;
  onInterrupt?(by: string | undefined): void;
  /** A regroup has put us on another floor, whose messages have other numbers. */
  onNewFloor?(): void;
}
