import { expect, test } from '@jest/globals';
import { hex } from '../testing/hex.js';
import { floorMasterKey, groupMasterKey, gukIdOf, keyIdOf, privateMasterKey, purposeOfKey } from './index.js';

const keyWith = (id) => ({
  id,
  key: hex('000102030405060708090a0b0c0d0e0f'),
  rand: hex('101112131415161718191a1b1c1d1e1f'),
});

// The first two are known answers published by OpenMCX.
test('the GUK-ID of a talker', () => {
  expect(gukIdOf(keyWith(0x00112233), 'sip:alice@example.org')).toBe(0x027cef1b);
});

test("the caller's master key in a private call", () => {
  expect(privateMasterKey(keyWith(0x10000001), 'caller')).toEqual({
    key: hex('1304a8afefd01e46077cb28fc5a4990b'),
    salt: hex('31890b87e3fc8b3529782403'),
    mki: hex('10000001'),
  });
});

test('each talker, each side and each use has a key of its own', () => {
  const masters = [
    groupMasterKey(keyWith(1), 1),
    groupMasterKey(keyWith(1), 2),
    privateMasterKey(keyWith(1), 'caller'),
    privateMasterKey(keyWith(1), 'callee'),
    floorMasterKey(keyWith(1)),
  ];
  expect(new Set(masters.map(({ key }) => key.join())).size).toBe(5);
  expect(masters[1]).toMatchObject({ mki: hex('00000001 00000002'), carriesRoc: true });
});

test("an ID tells the key's purpose", () => {
  expect(keyIdOf('musik', 0xf1234567)).toBe(0x61234567);
  expect([0x00000001, 0x2fffffff, 0xf0000000].map(purposeOfKey)).toEqual(['gmk', 'csk', undefined]);
});
