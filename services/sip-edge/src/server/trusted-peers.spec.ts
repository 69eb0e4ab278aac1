import { expect, test } from '@jest/globals';
import { TrustedPeers } from './trusted-peers.js';

test.each([
  ['192.0.2.7', true],
  ['192.0.2.8', false],
  ['10.1.255.1', true],
  ['::ffff:10.1.0.1', true],
  ['2001:db8::5', true],
  ['2001:db9::5', false],
  ['proxy.example', false],
])('whether %s is a trusted peer: %s', (address, isTrusted) => {
  expect(new TrustedPeers('192.0.2.7, 10.1.0.0/16,2001:db8::/32').has(address)).toBe(isTrusted);
});

test.each(['proxy.example', '10.0.0.0/33', '10.0.0.0/', '10.0.0.1;10.0.0.2'])('"%s" is no list of peers', (text) => {
  expect(TrustedPeers.isList(text)).toBe(false);
});
