import { expect, test } from '@jest/globals';
import { Latency } from './latency.js';

test('every known combination of labels has a series from the start', () => {
  const { series } = new Latency({ urgency: ['low', 'high'], queued: [false, true] });
  expect(series.map(({ attributes, value }) => [attributes.urgency, attributes.queued, value.count])).toEqual([
    ['low', false, 0],
    ['low', true, 0],
    ['high', false, 0],
    ['high', true, 0],
  ]);
});

test('a duration goes into the first bucket whose limit it does not exceed', () => {
  const latency = new Latency({});
  for (const seconds of [0.3, 0.301, 99]) latency.record(seconds, {});
  const [{ value }] = latency.series;
  const filled = value.buckets.counts.flatMap((count, index) => (count ? [value.buckets.boundaries[index]] : []));
  expect([filled, value.count, value.sum]).toEqual([[0.3, 0.5, undefined], 3, 99.601]);
});
