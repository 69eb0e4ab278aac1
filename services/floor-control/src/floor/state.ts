import type { BurstId, Contender, FloorPolicy, WatchedFloor } from '@mcptt/contracts';
import type { Waiting } from '@mcptt/requests';
import type { RevokeCause } from '@mcptt/rtp';
import type { Millis } from '@mcptt/time';

/** The timers and counters of TS 24.380 11. T2 and T4 belong to the group, and are in its policy. */
export interface Timings {
  /** End of RTP media. */
  T1: Millis;
  /** Grace after a Revoke. */
  T3: Millis;
  /** Floor Idle is sent C7 times in all, T7 apart. */
  T7: Millis;
  C7: number;
  /** Floor Revoke is repeated. */
  T8: Millis;
  /** Retry-after, for a talker who went on too long. */
  T9: Millis;
  /** Floor Granted to a request that waited is sent C20 times in all, T20 apart. */
  T20: Millis;
  C20: number;
  /** Ours: the silence after a Release that shows that it has overtaken no frame. */
  tail: Millis;
}

export const DEFAULT_TIMINGS: Timings = {
  T1: 4000,
  T3: 3000,
  T7: 1000,
  C7: 10,
  T8: 1000,
  T9: 5000,
  T20: 1000,
  C20: 3,
  tail: 120,
};

/** A talker who sends on after a Release is cut off this long after the tail, as is one whose edge has died. */
export const DRAIN_LIMIT_MS = 400;

/** An overrider's T1 and T2 are the standard's T11 and T12. `drain` is ours: how long to wait for the talker's edge. */
export type HoldTimer = 'T1' | 'T2' | 'T3' | 'T8' | 'T20' | 'drain';

export interface Hold {
  burst: BurstId;
  talker: Contender;
  /** `talking` and `revoking` are the standard's Taken and PendingRevoke. In `ending`, the last frames are passing. */
  phase: 'talking' | 'revoking' | 'ending';
  hasCutIn?: true | undefined;
  revokedFor?: RevokeCause;
  deadlines: Partial<Record<HoldTimer, Millis>>;
}

export type QueuedRequest = Contender & Waiting;

/** All that an arbiter knows. It is plain data, because it is also the snapshot. */
export interface FloorState {
  policy: FloorPolicy;
  participants: number;
  /** Of the view that was last published. */
  epoch: number;
  version: number;
  sequence: number;
  /** The talker whom everybody hears. Absent while the floor is idle. */
  hold?: Hold;
  /** The talker who had the floor before `hold`, and is still sending (6.3.6). */
  overridden?: Hold;
  queue: QueuedRequest[];
  /** Who is under T9, and until when. */
  penalties: { user: string; until: Millis }[];
  /** `recall` is ours: how long to wait for the edges after a take-over. */
  deadlines: Partial<Record<'T4' | 'T7' | 'recall', Millis>>;
  /** How often the current Floor Idle or Floor Granted has been sent. */
  transmissions: number;
}

export function newFloor(policy: FloorPolicy, participants: number): FloorState {
  return {
    policy,
    participants,
    epoch: 0,
    version: 0,
    sequence: 0,
    queue: [],
    penalties: [],
    deadlines: {},
    transmissions: 0,
  };
}

export function holdsOf({ hold, overridden }: FloorState): Hold[] {
  return [hold, overridden].filter((each) => each !== undefined);
}

export function usersAt({ hold, overridden, queue }: FloorState): WatchedFloor {
  return { talker: hold?.talker.user, overridden: overridden?.talker.user, queue: queue.map(({ user }) => user) };
}

export function holdOfLeg(state: FloorState, leg: string): Hold | undefined {
  return holdsOf(state).find(({ talker }) => talker.leg === leg);
}
