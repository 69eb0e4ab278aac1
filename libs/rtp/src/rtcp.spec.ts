import { expect, test } from '@jest/globals';
import { MalformedPacket } from './errors.js';
import { decodeRtcp, encodeKeepAlive, encodeRtcp, isRtcp } from './rtcp.js';
import { hex } from './testing/hex.js';

test('a packet counts its length in words, less one', () => {
  const packet = { subtype: 21, type: 204, ssrc: 0xfedcba98, body: hex('01020304 05060708') };
  const wire = hex('95cc0003 fedcba98 01020304 05060708');
  expect(decodeRtcp(wire)).toEqual([packet]);
  expect(encodeRtcp(packet)).toEqual(wire);
});

test('a keep-alive is a receiver report with no blocks', () => {
  expect(encodeKeepAlive(0x01020304)).toEqual(hex('80c90001 01020304'));
});

test.each([
  ['80c0', true],
  ['80df', true],
  ['80bf', false],
  ['80e0', false],
  ['40cc', false],
  ['', false],
])('whether a datagram that starts with "%s" is RTCP: %s', (start, expected) => {
  expect(isRtcp(hex(start))).toBe(expected);
});

test.each([
  ['no octets', ''],
  ['a length beyond its end', '80c90002 01020304'],
  ['stray octets after a packet', '80c90001 01020304 0000'],
  ['more padding than packet', 'a0c90002 01020304 000000ff'],
])('a datagram with %s is refused', (_name, wire) => {
  expect(() => decodeRtcp(hex(wire))).toThrow(MalformedPacket);
});
