import { expect, test } from '@jest/globals';
import { encodeKeepAlive, FloorCipher } from '@mcptt/rtp';
import { FloorKeys } from './floor-keys.js';

const rtcp = encodeKeepAlive(42);

test('a leg that is opened again has another key, from when the handset first uses that', () => {
  const keys = new FloorKeys();
  const first = new FloorCipher(keys.latest, 'client');
  keys.renew();
  const second = new FloorCipher(keys.latest, 'client');
  expect([second.key.key === first.key.key, second.key.id >>> 28]).toEqual([false, 2]);

  expect(keys.open(first.protect(rtcp))).toEqual({ rtcp, isNewKey: false });
  expect(first.open(keys.protect(rtcp))).toEqual(rtcp);
  expect(keys.open(second.protect(rtcp))).toEqual({ rtcp, isNewKey: true });
  expect([keys.open(first.protect(rtcp)), second.open(keys.protect(rtcp))]).toEqual([undefined, rtcp]);
});

test('the two ends never have the same index, even if they have the same SSRC', () => {
  const keys = new FloorKeys();
  const indexOf = (srtcp) => Buffer.from(srtcp).readUInt32BE(srtcp.length - 8) - 2 ** 31;
  expect(indexOf(keys.protect(rtcp))).toBe(2 ** 30);
  expect(indexOf(new FloorCipher(keys.latest, 'client').protect(rtcp))).toBeLessThan(2 ** 29);
});
