import type { Millis } from '@mcptt/time';

/** The first moment after `now` that is `phase` into a period. Periods count from 1970, so processes agree on them. */
export function nextInCycle(now: Millis, period: Millis, phase: Millis): Millis {
  return (Math.floor((now - phase) / period) + 1) * period + phase;
}
