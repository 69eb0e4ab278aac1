import { expect, test } from '@jest/globals';
import { readPocSettings } from './poc-settings.js';

test.each([
  ['<poc-settings><entity id="urn:uuid:7"><am-settings/></entity></poc-settings>', 'urn:uuid:7'],
  ['<s:poc-settings xmlns:s="urn:x"><s:entity id="urn:uuid:7"/></s:poc-settings>', 'urn:uuid:7'],
  ['<poc-settings/>', undefined],
])('the client ID in %s is %s', (content, clientId) => {
  expect(readPocSettings([{ type: 'application/poc-settings+xml', content }])).toEqual({ clientId });
});

test('a message without the part has no settings', () => {
  expect(readPocSettings([])).toEqual({});
});
