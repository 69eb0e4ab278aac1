import { expect, test } from '@jest/globals';
import { Stopwatch } from './stopwatch.js';

test('a press is timed from its first request, and only once', () => {
  const watch = new Stopwatch();
  watch.asked(1000, false);
  watch.asked(1500, true);
  expect(watch.granted(1600)).toEqual({ waitedMs: 600, wasQueued: false });
  watch.asked(2000, true);
  expect(watch.granted(2100)).toBeUndefined();
});

test('a queued press keeps its start, however much later it is repeated', () => {
  const watch = new Stopwatch();
  watch.asked(0, false);
  watch.queued();
  watch.asked(9000, true);
  expect(watch.granted(10_000)).toEqual({ waitedMs: 10_000, wasQueued: true });
});

test.each([
  ['was denied', 100, false],
  ['went unanswered', 60_000, true],
])('a press that %s is not added to the next', (_name, at, isRepeat) => {
  const watch = new Stopwatch();
  watch.asked(0, false);
  watch.asked(at, isRepeat);
  expect(watch.granted(at + 5)).toEqual({ waitedMs: 5, wasQueued: false });
});
