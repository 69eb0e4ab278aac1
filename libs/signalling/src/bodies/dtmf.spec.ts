import { expect, test } from '@jest/globals';
import { readDtmf } from './dtmf.js';

test.each([
  ['application/dtmf-relay', 'Signal=*\r\nDuration=160\r\n', '*'],
  ['application/dtmf-relay', 'Duration= 250\nsignal= 11\n', '#'],
  ['application/dtmf-relay', 'Signal=16\r\n', undefined],
  ['application/dtmf', '0\r\n', '0'],
  ['application/dtmf', '', undefined],
  ['text/plain', '5', undefined],
])('%s with %j is the key %s', (type, content, key) => {
  expect(readDtmf([{ type, content }])).toBe(key);
});
