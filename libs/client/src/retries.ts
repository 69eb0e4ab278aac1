import { MAX_REPEATS, type RetryPolicy, withRetries } from '@mcptt/requests';
import type { Clock } from '@mcptt/time';
import { McpttError } from './errors.js';

const ONCE: RetryPolicy = { times: 0, intervalMs: 0 };

/** Checks a policy that the app has given. Without one, nothing is repeated. */
export function retryPolicy(policy: RetryPolicy = ONCE): RetryPolicy {
  const { times, intervalMs } = policy;
  if (!(Number.isInteger(times) && times >= 0 && times <= MAX_REPEATS))
    throw new McpttError(`retry.times must be a whole number from 0 to ${MAX_REPEATS}.`);
  if (!(Number.isFinite(intervalMs) && intervalMs >= 0)) throw new McpttError('retry.intervalMs must be 0 or more.');
  return policy;
}

/** `withRetries`, but an abort ends the wait between two attempts at once, with the last outcome. */
export function retryUntilAborted<Outcome>(
  policy: RetryPolicy,
  clock: Clock,
  signal: AbortSignal,
  attempt: () => Promise<Outcome>,
  isWorthRepeating: (outcome: Outcome) => boolean,
): Promise<Outcome> {
  const impatient: Clock = {
    now: () => clock.now(),
    after(delay, action) {
      const act = (): void => {
        cancel();
        action();
      };
      const stopTimer = clock.after(delay, act);
      const cancel = (): void => {
        stopTimer();
        signal.removeEventListener('abort', act);
      };
      signal.addEventListener('abort', act);
      return cancel;
    },
  };
  return withRetries(policy, impatient, attempt, (outcome) => !signal.aborted && isWorthRepeating(outcome));
}
