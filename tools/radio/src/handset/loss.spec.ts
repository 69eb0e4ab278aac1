import { expect, test } from '@jest/globals';
import { losses } from './loss.js';

const fates = (options, length = 100_000) => Array.from({ length }, losses(options));
const share = (all) => all.filter(Boolean).length / all.length;

test.each([
  // Independent losses come in a row by chance: 1 / (1 - rate).
  { burstLength: undefined, meanRun: 1 / 0.9 },
  { burstLength: 1, meanRun: 1 / 0.9 },
  { burstLength: 5, meanRun: 5 },
])('with a burst length of $burstLength, the rate and the mean run are as asked', ({ burstLength, meanRun }) => {
  const all = fates({ rate: 0.1, burstLength, seed: 1 });
  const starts = all.map((isLost, index) => isLost && !all[index - 1]);
  expect(share(all)).toBeCloseTo(0.1, 2);
  expect(share(all) / share(starts) / meanRun).toBeCloseTo(1, 1);
});

test('a seed repeats its losses, and its neighbour loses other packets', () => {
  const [first, again, next] = [7, 7, 8].map((seed) => fates({ rate: 0.1, seed }));
  expect(again.join()).toBe(first.join());
  expect(share(first.map((isLost, index) => isLost && next[index]))).toBeCloseTo(0.01, 2);
});

test('a crowd with consecutive seeds loses its very first packet at the rate too', () => {
  const firsts = Array.from({ length: 20_000 }, (_, seed) => losses({ rate: 0.1, burstLength: 4, seed })());
  expect(share(firsts)).toBeCloseTo(0.1, 2);
});

test.each([0, 1])('a rate of %d is exact', (rate) => {
  expect(share(fates({ rate, burstLength: 3, seed: 1 }, 1000))).toBe(rate);
});

test.each([
  [{ rate: 10 }, 'loss.rate must be from 0 to 1, not 10.'],
  [{ rate: NaN }, 'loss.rate must be'],
  [{ rate: 0.1, burstLength: 0 }, 'loss.burstLength must be'],
  [{ rate: 0.9, burstLength: 2 }, 'too short'],
])('%j is refused', (options, message) => {
  expect(() => losses({ seed: 1, ...options })).toThrow(message);
});
