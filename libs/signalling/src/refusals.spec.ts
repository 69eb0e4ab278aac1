import { expect, test } from '@jest/globals';
import { createResponse } from '@mcptt/sip';
import { readWarning, refusalResponse, SESSION_EXISTS, warningHeader } from './refusals.js';

function responseFor(refusal) {
  const [status, content] = refusalResponse(refusal, 'example.org');
  return createResponse(status, {}, content);
}

test.each([
  ['not-allowed', 403, 100],
  ['authorisation-failed', 403, 101],
  ['too-many-affiliations', 486, 102],
  ['unknown-group', 404, 113],
  ['group-disabled', 403, 115],
  ['not-a-member', 403, 116],
  ['group-is-prearranged', 404, 117],
  ['group-is-chat', 404, 118],
  ['may-not-start', 403, 119],
  ['not-affiliated', 403, 120],
  ['too-many-participants', 486, 122],
  ['unknown-call', 404, 137],
  ['unknown-user', 404, 141],
  ['stale-publication', 412, undefined],
  ['media-unacceptable', 488, undefined],
  ['unavailable', 503, undefined],
])('%s is status %d with warning code %s', (refused, status, code) => {
  const response = responseFor({ refused });
  expect([response.status, readWarning(response).code]).toEqual([status, code]);
});

test('a detail stays inside the quotes of the warning', () => {
  const response = responseFor({ refused: 'group-disabled', detail: '"a", \\b\nX: y' });
  expect(response.headers.get('Warning')).toBe('399 example.org "115 group is disabled: \\"a\\", \\\\b X: y"');
  expect(readWarning(response)).toEqual({ code: 115, text: 'group is disabled: "a", \\b X: y' });
});

test.each([
  [warningHeader('h', SESSION_EXISTS), { code: 123, text: 'MCPTT session already exists' }],
  ['399  [2001:db8::1]:5060  "120 no", 301 h "other"', { code: 120, text: 'no' }],
  ['399 h "1200 members"', { text: '1200 members' }],
  ['399 h unquoted', undefined],
  [undefined, undefined],
])('the Warning %s is read as %j', (Warning, expected) => {
  expect(readWarning(createResponse(403, { Warning }))).toEqual(expected);
});
