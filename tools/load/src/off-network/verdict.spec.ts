import { expect, test } from '@jest/globals';
import { judge } from './verdict.js';

const relayed = (late) => ({
  ...{ way: 'betweenHandsets', sidelink: 'usual', mouthToEar: [100] },
  ...{ access: Array(20 - late.length).fill(180), accessWithSetUp: late },
});

test.each([
  [[301], true],
  [[301, 301], false],
  [[301, Infinity], false],
])('of 20 presses, with %p among them, passing is %p', (late, passed) => {
  expect(judge([relayed(late)], []).passed).toBe(passed);
});

test('the length of an overlap is that of the trials which had one', () => {
  const trials = [0, 0, 20, 60].map((overlapMs) => ({ overlapMs, unserved: 0 }));
  const { overlaps } = judge([], [{ way: 'direct', race: 'together', loss: 0.1, trials }]).figures;
  expect(overlaps).toMatchObject([{ trials: 4, share: 0.5, meanMs: 40, longestMs: 60 }]);
});
