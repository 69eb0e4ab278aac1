import { expect, test } from '@jest/globals';
import { readMcpttInfo, writeMcpttInfo } from './bodies/mcptt-info.js';
import { RESOURCE_PRIORITY, urgencyIn, urgencyInfo } from './urgency.js';

const RISING = ['normal', 'imminent-peril', 'emergency', 'system'];

test.each(RISING)('%s survives the way through mcptt-info', (urgency) => {
  expect(urgencyIn(readMcpttInfo([writeMcpttInfo(urgencyInfo(urgency))]))).toBe(urgency);
});

test.each([
  [{}, undefined],
  [{ alert: true, broadcast: true }, undefined],
  [{ emergency: false }, 'normal'],
  [{ emergency: false, imminentPeril: true }, 'imminent-peril'],
  [{ emergency: true, imminentPeril: true }, 'emergency'],
])('%j says %s', (info, urgency) => {
  expect(urgencyIn(info)).toBe(urgency);
});

test('the resource priorities are of RFC 8101, and rise with the urgency', () => {
  const levels = RISING.map((urgency) => Number(/^mcpttp\.(\d|1[0-5])$/.exec(RESOURCE_PRIORITY[urgency])[1]));
  expect(levels).toEqual([...new Set(levels)].sort((a, b) => a - b));
});
