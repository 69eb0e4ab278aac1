import { expect, test } from '@jest/globals';
import { judge } from './verdict.js';

const burst = (details = {}) => ({
  ...{ codec: 'opus', frames: 100, cpuMicros: 50_000, conversions: 300 },
  ...{ untouched: [1], transcoded: new Array(100).fill(3), ...details },
});
const slow = (count) => new Array(100).fill(3).fill(41, 0, count);

test.each([
  ['5% of frames are slow', { transcoded: slow(5) }, true],
  ['6% of frames are slow', { transcoded: slow(6) }, false],
  ['the CPU has grown by a quarter', { cpuMicros: 62_500 }, false],
  ['a packet is lost', { untouched: [Infinity] }, false],
])('if %s in the large call, the verdict is as the limits say', (_name, details, passed) => {
  expect(judge({ few: [burst()], many: [burst(details)] }, { few: 4, many: 400 }).passed).toBe(passed);
});
