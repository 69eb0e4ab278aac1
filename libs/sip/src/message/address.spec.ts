import { expect, test } from '@jest/globals';
import { addressOfRecord, parseAddress, parseUri } from './address.js';

test.each([
  ['sip:Alice@Example.ORG', { user: 'Alice', host: 'example.org' }],
  ['SIPS:a%20b:secret@h:5061', { user: 'a b', host: 'h', port: 5061 }],
  ['sip:100%@h', { user: '100%', host: 'h' }],
  ['sip:[2001:DB8::1]:5060', { user: '', host: '2001:db8::1', port: 5060 }],
  ['sip:h;LR?subject=x', { user: '', host: 'h', params: new Map([['lr', '']]) }],
])('%s is a SIP URI', (text, expected) => {
  expect(parseUri(text)).toEqual({ params: new Map(), ...expected });
});

test.each(['tel:+15550100', 'sip:', 'sip:a b@h', 'sip:a@h:port', 'alice@h'])('%s is not a SIP URI', (text) => {
  expect(parseUri(text)).toBeUndefined();
});

test.each([
  ['sips:%61lice@EXAMPLE.org:5061;transport=tcp', 'sip:alice@example.org'],
  ['sip:Alice@example.org', 'sip:Alice@example.org'],
  [' tel:+15550100 ', 'tel:+15550100'],
])('%s names %s', (text, expected) => {
  expect(addressOfRecord(text)).toBe(expected);
});

test.each([
  ['sip:a@h;tag=1', 'sip:a@h'],
  ['Al <sip:a@h;tag=2>;tag=1', 'sip:a@h;tag=2'],
  ['"<sip:b@h>;tag=2 \\"" <sip:a@h> ;Tag=1', 'sip:a@h'],
  ['<tel:+15550100>;+sip.instance="<urn:uuid:1>";tag=1', 'tel:+15550100'],
])('the address %s has the URI %s and the tag 1', (text, uri) => {
  const address = parseAddress(text);
  expect([address.uri, address.params.get('tag')]).toEqual([uri, '1']);
});
