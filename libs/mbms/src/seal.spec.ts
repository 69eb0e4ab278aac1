import { createHmac } from 'node:crypto';
import { expect, test } from '@jest/globals';
import { FRESH_MS, pageOctets, Sealer, Verifier } from './seal.js';

const [KEY, TMGI, NOW] = ['000102030405060708090a0b0c0d0e0f', '00000100f110', 0x0190_0000_1234];
const page = { type: 'page', users: ['010203040506'] };
/** The listener's own clock says 5. */
const listener = (key = KEY, tmgi = TMGI, serverTime = NOW) => new Verifier(key, tmgi, serverTime, 5);
const sealed = (at = NOW) => new Sealer(KEY).seal(page, TMGI, at);

test('a page for one user has 19 octets: itself, the time, and an HMAC that covers the bearer and all of the time', () => {
  const mac = createHmac('sha256', Buffer.from(KEY, 'hex')).update(
    Buffer.from(`${TMGI}01900000123407010203040506`, 'hex'),
  );
  expect(Buffer.from(sealed()).toString('hex')).toBe(`0701020304050600001234${mac.digest('hex').slice(0, 16)}`);
  expect([sealed().length, pageOctets(1)]).toEqual([19, 19]);
  expect(listener().open(sealed(), 5)).toEqual({ message: page, at: NOW });
});

test('a change of any bit, another key and another bearer are all found out', () => {
  const forged = [...sealed().keys()].flatMap((at) =>
    [0, 1, 2, 3, 4, 5, 6, 7].map((bit) => sealed().with(at, sealed()[at] ^ (1 << bit))),
  );
  expect(forged.filter((octets) => listener().open(octets, 5))).toEqual([]);
  expect([listener('ff').open(sealed(), 5), listener(KEY, '00000200f110').open(sealed(), 5)]).toEqual([
    undefined,
    undefined,
  ]);
});

test('a copy is dropped, and one that was overtaken is not', () => {
  const [verifier, sealer] = [listener(), new Sealer(KEY)];
  const [first, second] = [sealer.seal(page, TMGI, NOW), sealer.seal(page, TMGI, NOW)];
  expect([second, first, second, first].map((octets) => verifier.open(octets, 5)?.at)).toEqual([
    NOW + 1,
    NOW,
    undefined,
    undefined,
  ]);
});

test('a copy is still dropped after more messages than are remembered', () => {
  const verifier = listener();
  const all = Array.from({ length: 200 }, (_, index) => sealed(NOW + index));
  expect(all.filter((octets) => verifier.open(octets, 5))).toHaveLength(200);
  expect(all.filter((octets) => verifier.open(octets, 5))).toEqual([]);
});

test.each([FRESH_MS + 1, 2 ** 32])(
  'a recording from %i ms ago is not believed by a listener who never heard it',
  (age) => {
    expect(listener().open(sealed(NOW - age), 5)).toBeUndefined();
  },
);

test('a listener follows the server across the wrap of the time, and with a clock that drifts', () => {
  const start = 401 * 2 ** 32 - 50_000;
  const verifier = listener(KEY, TMGI, start);
  const steps = Array.from({ length: 100 }, (_, second) =>
    verifier.open(sealed(start + 1000 * second), 5 + 1500 * second),
  );
  expect(steps.map((opened) => opened?.at)).toEqual(steps.map((_, second) => start + 1000 * second));
});
