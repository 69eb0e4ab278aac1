import { type Clock, type Millis, sleep } from '@mcptt/time';

export const MAX_REPEATS = 100;

export interface RetryPolicy {
  /** How often a denied request is repeated, after the first attempt. */
  times: number;
  /** From a denial to the next attempt. */
  intervalMs: Millis;
}

/** Resolves to the last outcome. `isWorthRepeating` is asked again after the wait, since the user may have let go. */
export async function withRetries<Outcome>(
  { times, intervalMs }: RetryPolicy,
  clock: Clock,
  attempt: () => Promise<Outcome>,
  isWorthRepeating: (outcome: Outcome) => boolean,
): Promise<Outcome> {
  let outcome = await attempt();
  for (let repeats = 0; repeats < Math.min(times, MAX_REPEATS) && isWorthRepeating(outcome); repeats++) {
    await sleep(intervalMs, clock);
    if (isWorthRepeating(outcome)) outcome = await attempt();
  }
  return outcome;
}
