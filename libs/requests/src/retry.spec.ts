import { expect, test } from '@jest/globals';
import { SimulatedClock } from '@mcptt/time';
import { MAX_REPEATS, withRetries } from './retry.js';

/** When each attempt was made. The outcome of an attempt is its number. */
async function attempts(times, isWorthRepeating) {
  const [clock, made] = [new SimulatedClock(), []];
  const attempt = async () => made.push(clock.now());
  const last = withRetries({ times, intervalMs: 100 }, clock, attempt, (n) => isWorthRepeating(n, clock.now()));
  for (await new Promise(setImmediate); clock.pending > 0; await new Promise(setImmediate)) clock.advance(100);
  expect(await last).toBe(made.length);
  return made;
}

test('a denied request is repeated the set number of times, at the interval', async () => {
  expect(await attempts(2, () => true)).toEqual([0, 100, 200]);
  expect(await attempts(0, () => true)).toEqual([0]);
  expect(await attempts(Infinity, () => true)).toHaveLength(MAX_REPEATS + 1);
});

test('repeating stops with a grant, or if the user lets go during the wait', async () => {
  expect(await attempts(9, (attempt) => attempt < 2)).toEqual([0, 100]);
  expect(await attempts(9, (_, now) => now < 100)).toEqual([0]);
});
