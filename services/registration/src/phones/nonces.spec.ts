import { expect, test } from '@jest/globals';
import fc from 'fast-check';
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

test('no change to it is accepted', () => {
  fc.assert(
    fc.property(fc.nat(nonce.length), fc.nat(3), fc.string(), (at, cut, text) => {
      const changed = nonce.slice(0, at) + text + nonce.slice(at + cut);
      return nonces.isFresh(changed, CLIENT, NOW) === (changed === nonce);
    }),
    { seed: 9, numRuns: 500 },
  );
});
