import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { percentile } from '../figures.js';
import { Notebook } from '../generator/notebook.js';
import { Ear, framesOf } from '../generator/speech.js';
import { Histogram } from './histogram.js';
import { holds, wholeBursts } from './kpis.js';
import { flatMemory, leftOver } from './leaks.js';
import { Tally } from './tally.js';
import { bottlenecksOf } from './validity.js';

test('histograms that are merged give the percentiles of all samples, at most 1% too high and never too low', () => {
  const times = fc.array(fc.oneof(fc.double({ min: 0.01, max: 1e5, noNaN: true }), fc.constant(Infinity)), {
    minLength: 1,
  });
  const property = fc.property(
    fc.array(times, { minLength: 1, maxLength: 4 }),
    fc.constantFrom(0.5, 0.95, 0.99, 1),
    (parts, share) => {
      const whole = new Histogram();
      for (const part of parts) {
        const histogram = new Histogram();
        for (const time of part) histogram.record(time);
        whole.merge(JSON.parse(JSON.stringify(histogram)));
      }
      const exact = percentile(parts.flat(), share);
      expect(whole.percentile(share)).toBeGreaterThanOrEqual(exact * (1 - 1e-9));
      expect(whole.percentile(share)).toBeLessThanOrEqual(exact * 1.010001);
    },
  );
  fc.assert(property, { seed: 22179 });
});

test('a failure, and an answer that never comes, count against a limit', async () => {
  const notebook = new Notebook();
  const kpi = { measure: 'access', share: 0.95, limitMs: 300 };
  notebook.tally.time('access/unicast', 10, 19);
  await expect(notebook.time(['access/unicast'], 0, () => Promise.reject(new Error('Denied.')))).rejects.toThrow();
  expect(holds(kpi, notebook.tally)).toBe(true);
  void notebook.time(['access/unicast'], 0, () => new Promise(() => undefined));
  notebook.giveUp();
  expect([holds(kpi, notebook.tally), notebook.tally.timesOf('access').misses]).toEqual([false, 2]);
});

describe('a listener', () => {
  const hear = (numbers, { isCut = false, delayOf = () => 100, audience = 1, loss = 0 } = {}) => {
    const tally = new Tally();
    const [ear, frames] = [new Ear('broadcast', tally), framesOf({ id: 7, frames: 6, isCut }, 5000)];
    for (const number of numbers) ear.hear(frames[number], 5000 + 20 * number + delayOf(number));
    ear.judge();
    tally.missUnheard(new Map([[7, { unicast: 0, broadcast: audience }]]));
    return { ...wholeBursts({ tally }, loss)[0], times: tally.timesOf('mouth-to-ear') };
  };

  test('takes one sample of a burst, that of its slowest frame', () => {
    const { times, isMet } = hear([0, 1, 2, 3, 4, 5], { delayOf: (number) => (number === 3 ? 400 : 100) });
    expect([times.samples, Math.round(times.percentile(1) / 10), isMet]).toEqual([1, 40, true]);
  });

  test.each([
    { numbers: [2, 3, 4, 5], lost: '2 at the start, 0 at the end, 0 within', isMet: false },
    { numbers: [0, 1, 2, 3, 4], lost: '0 at the start, 1 at the end, 0 within', isMet: false },
    { numbers: [0, 1, 5], lost: '0 at the start, 0 at the end, 3 within', isMet: true },
    { numbers: [0, 1], isCut: true, lost: '0 at the start, 0 at the end, 0 within', isMet: true },
    { numbers: [1, 2], loss: 10, lost: '1 at the start, 3 at the end', isMet: true },
    { numbers: [0, 1, 2, 3, 4, 5], audience: 3, lost: '2 bursts unheard', isMet: false },
  ])('who plays frames $numbers has lost $lost', ({ numbers, lost, isMet, ...conditions }) => {
    expect(hear(numbers, conditions)).toMatchObject({ found: expect.stringContaining(lost), isMet });
  });
});

test.each([
  { what: 'is at ease', process: {}, hasMissed: true, isInvalid: false },
  { what: 'lags', process: { lagP95: 51 }, hasMissed: false, isInvalid: true },
  { what: 'fills a core', process: { cpuShare: 0.95 }, hasMissed: false, isInvalid: true },
  { what: 'has datagrams dropped', process: { drops: 1 }, hasMissed: false, isInvalid: true },
  {
    what: 'lags while it only registers or listens, in time',
    process: { lagP95: 500, talks: false },
    hasMissed: false,
    isInvalid: false,
  },
  {
    what: 'lags while it only registers or listens, too late',
    process: { lagP95: 500, talks: false },
    hasMissed: true,
    isInvalid: true,
  },
])('whether a run is invalid if the generator $what', ({ process, hasMissed, isInvalid }) => {
  const generator = [{ lagP95: 50, cpuShare: 0.9, drops: 0, talks: true, ...process }];
  expect(bottlenecksOf({ generator }, hasMissed)).toHaveLength(Number(isInvalid));
});

test('memory that grows steadily is found, and memory that has only warmed up is not', () => {
  const timeline = (bytesAt) =>
    Array.from({ length: 120 }, (_, index) => ({
      second: 10 * (index + 1),
      heapBytes: { edge: 1 },
      residentBytes: { edge: bytesAt(index) },
    }));
  expect(flatMemory(timeline((index) => 150e6 + 2e5 * index))[0].isMet).toBe(false);
  expect(flatMemory(timeline((index) => 150e6 + 2e6 * Math.min(index, 25)))[0].isMet).toBe(true);
});

test('what is left over is named with its replica', () => {
  const status = (more) => ({
    replicas: [{ instance: 'edge', gauges: { sip_legs: more }, timers: 5 + 4 * more, sockets: 5 + 4 * more }],
    redis: { keys: 100 + more },
  });
  expect(leftOver(status(0), status(0)).filter(({ isMet }) => !isMet)).toEqual([]);
  expect(leftOver(status(0), status(1)).map(({ found }) => found)).toEqual([
    '1 more in sip_legs of edge',
    '4 more in edge',
    '4 more in edge',
    '1 more in Redis',
  ]);
});
