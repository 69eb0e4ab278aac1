import { expect, test } from '@jest/globals';
import { historyOf } from './history.js';

const NOW = 1000 * 5000 + 2000;
const step = (ago, counts, times = {}) => ({ number: 1000 - ago, counts, times });

test('a percentile is over the samples of all replicas, and a step without one is a gap', () => {
  const { access, setUp, urgentAccess } = historyOf(
    [
      step(0, {}, { access: { 10: 18, 400: 1 }, 'set-up': { 20: 99, 1100: 1 } }),
      step(0, {}, { access: { 20: 1 } }),
      step(2, {}, { access: { 500: 1 } }),
      step(120, {}, { access: { 9000: 50 } }),
    ],
    NOW,
  ).kpis;
  expect({ ...access, steps: access.steps.slice(-3) }).toEqual({
    limit: 300,
    value: 400,
    samples: 21,
    steps: [500, null, 20],
  });
  expect([setUp.value, urgentAccess.value, urgentAccess.samples]).toEqual([1100, undefined, 0]);
});

test('loss is of all frames that were sent, and a rate is over as much of its step as has passed', () => {
  const { kpis, kilobitsPerSecond } = historyOf(
    [
      step(1, { 'frames-received': 95, 'frames-lost': 5, 'bearer-octets': 5000 }),
      step(0, { 'frames-received': 100, 'bearer-octets': 2000 }),
    ],
    NOW,
  );
  expect([kpis.framesLost.value, kpis.framesLost.steps.slice(-3)]).toEqual([2.5, [null, 5, 0]]);
  expect(kilobitsPerSecond.all.slice(-3)).toEqual([0, 8, 8]);
});
