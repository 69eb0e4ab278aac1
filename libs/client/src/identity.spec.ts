import { expect, test } from '@jest/globals';
import { PSI_USER } from '@mcptt/signalling';
import { McpttError } from './errors.js';
import { Identity } from './identity.js';

const tokenOf = (claims) => `header.${Buffer.from(JSON.stringify(claims)).toString('base64url')}.signature`;
const ALICE = tokenOf({ mcptt_id: 'sip:alice@Example.org', note: '???>>>???' });

test('a token names the user, and through the domain the server', () => {
  expect(ALICE).toMatch(/-.*_|_.*-/);
  const { user, domain, uri, psi } = new Identity(ALICE);
  expect([user, domain, uri, psi]).toEqual([
    'alice',
    'example.org',
    'sip:alice@example.org',
    `sip:${PSI_USER}@example.org`,
  ]);
});

test('each client has an id of its own, unless it is given one', () => {
  const [first, second, given] = [undefined, undefined, 'urn:radio:7'].map((id) => new Identity(ALICE, id).clientId);
  expect(first).toMatch(/^urn:uuid:[0-9a-f-]{36}$/);
  expect(second).not.toBe(first);
  expect(given).toBe('urn:radio:7');
});

test.each([
  { what: 'is empty', token: '' },
  { what: 'is not base64', token: 'a.%%%.c' },
  { what: 'is not JSON', token: 'a.bm8.c' },
  { what: 'has null for claims', token: tokenOf(null) },
  { what: 'has no mcptt_id', token: tokenOf({ sub: 'alice' }) },
  { what: 'has an mcptt_id that is not a URI', token: tokenOf({ mcptt_id: 'alice' }) },
])('a token that $what is refused', ({ token }) => {
  expect(() => new Identity(token)).toThrow(McpttError);
});

test.each([
  { name: 'fire', uri: 'sip:fire@example.org' },
  { name: '+4712345678', uri: 'sip:+4712345678@example.org' },
  { name: 'a b@c>\r\n', uri: 'sip:a%20b%40c%3E%0D%0A@example.org' },
  { name: 'sip:fire@example.net', uri: 'sip:fire@example.net' },
])('$uri and its name give each other', ({ name, uri }) => {
  const identity = new Identity(ALICE);
  expect([identity.uriOf(name), identity.nameOf(uri)]).toEqual([uri, name]);
});

test('what is not a SIP URI is its own name', () => {
  expect(new Identity(ALICE).nameOf('tel:112')).toBe('tel:112');
});

test('an MCPTT ID with half a character is refused, since no URI can hold it', () => {
  expect(() => new Identity('', undefined, 'sip:\ud800@example.org')).toThrow('not well-formed Unicode');
});
