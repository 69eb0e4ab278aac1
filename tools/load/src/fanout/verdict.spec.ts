import { expect, test } from '@jest/globals';
import { judge } from './verdict.js';

const rounds = (costs, lost = 0, others = 0) =>
  costs.map((cost) => ({
    expected: 1000 + lost,
    delivered: 1000,
    cpuMicros: 1000 * cost,
    helpersCpuMicros: 1000 * others,
  }));

test.each([
  ['a sixth of the excess passes', [8, 8, 8], rounds([3, 3, 3], 0, 1), true],
  ['the rest of the stack can spoil that', [8, 8, 8], rounds([3, 3, 3], 0, 1.5), false],
  ['one disturbed round does not decide', [8, 8, 8], rounds([3, 9, 3]), true],
  ['a quarter of the excess misses', [8, 8, 8], rounds([3.5, 3.5, 3.5]), false],
  ['a lost packet misses, however cheap', [8, 8, 8], rounds([2, 2, 2], 1), false],
  ['a peer that beats the bare loop shows a broken measurement', [1, 1, 1], rounds([3, 3, 3]), false],
])('%s', (_name, peer, ours, passed) => {
  expect(judge({ 'bare sendmmsg': rounds([2, 2, 2]), rtpengine: rounds(peer), 'media-edge': ours }).passed).toBe(
    passed,
  );
});
