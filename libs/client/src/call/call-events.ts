import type { Urgency } from '@mcptt/requests';
import type { RevokeCause } from '@mcptt/rtp';
import type { CallEnd, Delivery } from './call-info.js';
import type { Refusal } from './floor-participant.js';
import type { BurstSummary, HeardFrame } from './playout.js';

export interface CallEvents {
  /** We may talk, for this long at most if the server has said. */
  granted: [seconds: number | undefined];
  denied: [cause: Refusal];
  /** 1 is next. */
  queued: [position: number | undefined];
  /** Off the network: our time to talk is nearly up. */
  warning: [secondsLeft: number];
  revoked: [cause: RevokeCause];
  /** Somebody talks over us on a dual floor. We keep the floor, and hear them. */
  overridden: [by: string | undefined];
  /** They have stopped, and we still have the floor. */
  overrideEnded: [];
  /** Somebody else has been given the floor. */
  taken: [talker: string | undefined];
  idle: [];
  /** On a bearer: the talker is being pre-empted. A press waits until the new talker has begun. */
  interrupted: [by: string | undefined];
  /** The four events below follow the jitter buffer, and so come later than `taken` and `idle`. */
  burstStart: [talker: string | undefined];
  frame: [frame: HeardFrame];
  /** Mono at 16 kHz, with lost frames concealed. Nothing is decoded unless somebody listens to this. */
  audio: [samples: Int16Array, talker: string | undefined];
  burstEnd: [summary: BurstSummary];
  /** The voice of an overridden talker, for a user with that right. It is never part of the main burst. */
  losingFrame: [frame: HeardFrame];
  losingAudio: [samples: Int16Array, talker: string | undefined];
  /** `by` has declared or cancelled it, if a user has. */
  urgency: [urgency: Urgency, by: string | undefined];
  /** The call goes on in another group. */
  regrouped: [group: string, from: string];
  delivery: [delivery: Delivery];
  /** The last event. If the server has ended the call, it comes once all has been played. */
  ended: [cause: CallEnd];
}
