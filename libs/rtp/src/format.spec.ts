import { expect, test } from '@jest/globals';
import { samePayload } from './format.js';

test.each([
  [{ payloadType: 104 }, true],
  [{ octetAlign: true }, false],
  [{ codec: 'opus' }, false],
])('whether speech can be relayed untouched to a listener who differs by %j: %s', (difference, expected) => {
  const talker = { codec: 'amr-wb', payloadType: 97, octetAlign: false };
  expect(samePayload(talker, { ...talker, ...difference })).toBe(expected);
});
