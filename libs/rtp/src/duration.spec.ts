import { expect, test } from '@jest/globals';
import { durationOf } from './duration.js';
import { USUAL_FORMAT } from './format.js';
import { decodeKey } from './telephone-event.js';
import { hex } from './testing/hex.js';

test.each([
  ['pcma', 'd5'.repeat(240), 30],
  // SILK wideband at 20 and 60 ms, two hybrid frames of 10, and five CELT frames of 2.5.
  ['opus', '48', 20],
  ['opus', '58', 60],
  ['opus', '61', 20],
  ['opus', '8305', 12.5],
  // Two entries that say "no data".
  ['amr-wb', 'ffdf', 40],
])('a payload in %s has its duration (case %#)', (codec, payload, ms) => {
  expect(durationOf(USUAL_FORMAT[codec], hex(payload))).toBe(ms);
});

test.each([
  ['050a00a0', '5'],
  ['0a8a0320', '*'],
  ['0b8a0320', '#'],
  ['108a0320', undefined],
])('the event %s is the key %s', (payload, key) => {
  expect(decodeKey(hex(payload))).toBe(key);
});
