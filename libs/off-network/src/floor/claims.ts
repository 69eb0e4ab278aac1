import { FloorIndicator } from '@mcptt/rtp';
import type { FloorWord, Queued } from './codec.js';

/** Floor Granted carries the whole queue, and has to fit one packet. */
export const MAX_QUEUE = 12;

/** A user's claim to the floor. */
export interface Claim {
  user: string;
  ssrc: number;
  priority: number;
  /** Bits of the Floor Indicator. */
  indicator: number;
}

export function claimIn({ user, grantedParty, ssrc, talkerSsrc, priority = 0, indicator = 0 }: FloorWord): Claim {
  return { user: grantedParty ?? user ?? '', ssrc: talkerSsrc ?? ssrc, priority, indicator };
}

function urgencyOf({ indicator }: Claim): number {
  return indicator & FloorIndicator.emergency ? 2 : indicator & FloorIndicator.imminentPeril ? 1 : 0;
}

const rankOf = (claim: Claim): number => 256 * urgencyOf(claim) + claim.priority;

/** TS 24.380 7.2.1.2: by the type of call, and then by a strictly higher priority. */
export function preempts(claim: Claim, talker: Claim): boolean {
  return rankOf(claim) > rankOf(talker);
}

/** Between two who ask at once, or who both talk. The higher SSRC breaks a tie. */
export function beats(claim: Claim, other: Claim): boolean {
  return (rankOf(claim) - rankOf(other) || claim.ssrc - other.ssrc) > 0;
}

/** By priority, and then by arrival. One who asks again keeps their place. It may be one too long. */
export function withClaim(queue: readonly Claim[], claim: Claim): Claim[] {
  if (queue.some(({ ssrc }) => ssrc === claim.ssrc)) return [...queue];
  return [...queue, claim].sort((a, b) => b.priority - a.priority);
}

export function placeOf({ user, ssrc, priority }: Claim, position: number): Queued {
  return { talkerSsrc: ssrc, queuedUser: user, queue: { position, priority } };
}

export function queueIn({ places = [], indicator = 0 }: FloorWord): Claim[] {
  return places.slice(0, MAX_QUEUE).map(({ talkerSsrc: ssrc = 0, queuedUser: user = '', queue }) => ({
    user,
    ssrc,
    priority: queue?.priority ?? 0,
    indicator,
  }));
}
