import { expect, test } from '@jest/globals';
import { TrendLog } from './trend-log.js';

test('a time is rounded up to two digits, and stays on its side of a limit', () => {
  const log = new TrendLog();
  for (const ms of [0, 7.2, 291, 300, 300.1, 1001, 9e9]) log.time('access', ms, 0);
  expect(log.steps(0)[0].times.access).toEqual({ 1: 1, 8: 1, 300: 2, 310: 1, 1100: 1, 60_000: 1 });
});

test('a level is the last that was read in its step, and amounts add up', () => {
  const log = new TrendLog();
  for (const [value, at] of [
    [3, 0],
    [0, 4999],
    [2, 5000],
  ]) {
    log.set('unicast-devices', value, at);
    log.add('pages-answered', 1, at);
  }
  expect(log.steps(5000).map(({ counts }) => counts)).toEqual([
    { 'unicast-devices': 0, 'pages-answered': 2 },
    { 'unicast-devices': 2, 'pages-answered': 1 },
  ]);
});

test('only ten minutes are kept', () => {
  const log = new TrendLog();
  for (let at = 0; at < 3_600_000; at += 1000) log.add('frames-received', 1, at);
  expect([log.steps(0).length, log.steps(3_599_000).length, log.steps(4_200_000).length]).toEqual([120, 120, 0]);
});
