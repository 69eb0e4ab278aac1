import { expect, test } from '@jest/globals';
import { Fence } from './fence.js';

test.each([
  { rule: 'admits an owner again and again', epochs: [3, 3, 3], admitted: [true, true, true] },
  { rule: 'shuts an owner out once its successor has spoken', epochs: [3, 4, 3], admitted: [true, true, false] },
  { rule: 'is not lowered by what it refuses', epochs: [5, 1, 2, 5], admitted: [true, false, false, true] },
])('a fence $rule', ({ epochs, admitted }) => {
  const fence = new Fence();
  expect(epochs.map((epoch) => fence.admits({ partition: 'calls/7', epoch }))).toEqual(admitted);
});

test('a fence keeps the epochs of different partitions apart', () => {
  const fence = new Fence();
  fence.admits({ partition: 'calls/7', epoch: 9 });
  expect(fence.admits({ partition: 'calls/8', epoch: 1 })).toBe(true);
});
