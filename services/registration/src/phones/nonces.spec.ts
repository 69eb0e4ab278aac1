import { expect, test } from '@jest/globals';
import { damaged, fuzz } from '#fuzz';
import { NONCE_LIFETIME_MS, Nonces } from './nonces.js';

const [NOW, CLIENT] = [1_800_000_000_000, 'alice 192.0.2.1'];
const nonces = new Nonces('a secret');
const nonce = nonces.issue(CLIENT, NOW);

test('a nonce is good at any replica, until it expires', () => {
  const isFreshAfter = (ms) => new Nonces('a secret').isFresh(nonce, CLIENT, NOW + ms);
  expect([-60_000, 0, NONCE_LIFETIME_MS - 1, NONCE_LIFETIME_MS].map(isFreshAfter)).toEqual([false, true, true, false]);
});

test('it is good for no other client or system, and is never given twice', () => {
  expect(nonces.isFresh(nonce, 'alice 192.0.2.2', NOW)).toBe(false);
  expect(new Nonces('another').isFresh(nonce, CLIENT, NOW)).toBe(false);
  expect(nonces.issue(CLIENT, NOW)).not.toBe(nonce);
});

fuzz('no change to a digest nonce is accepted', damaged([nonce]), (text) => {
  expect(nonces.isFresh(text, CLIENT, NOW)).toBe(text === nonce);
});
