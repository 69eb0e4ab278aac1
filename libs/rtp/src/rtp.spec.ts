import { expect, test } from '@jest/globals';
import { MalformedPacket } from './errors.js';
import { decodeRtp, encodeRtp, sequenceDistance, withPayloadType } from './rtp.js';
import { hex } from './testing/hex.js';

/** Sequence number, timestamp and SSRC. */
const REST = 'fffe 80000140 f1020304';
const fields = { sequence: 65_534, timestamp: 0x80000140, ssrc: 0xf1020304, payload: hex('aabbcc') };

test.each([
  ['80e1', { marker: true, payloadType: 97 }],
  ['807f', { marker: false, payloadType: 127 }],
])('a packet that starts with %s is read and written as %j', (start, header) => {
  const wire = hex(`${start} ${REST} aabbcc`);
  expect(decodeRtp(wire)).toEqual({ ...header, ...fields });
  expect(encodeRtp({ ...header, ...fields })).toEqual(wire);
});

test.each([
  ['two CSRCs', `8261 ${REST} 00000001 00000002 aabbcc`],
  ['an extension', `9061 ${REST} bede0001 10ff0000 aabbcc`],
  ['an empty extension', `9061 ${REST} bede0000 aabbcc`],
  ['padding', `a061 ${REST} aabbcc 0000000005`],
  ['a CSRC, an extension and padding', `b161 ${REST} 00000001 bede0001 10ff0000 aabbcc 01`],
])('the payload is found in a packet with %s', (_name, wire) => {
  expect(decodeRtp(hex(wire))).toEqual({ marker: false, payloadType: 97, ...fields });
});

test.each([
  ['eleven octets', '8061 fffe 80000140 f10203'],
  ['version 1', `4061 ${REST}`],
  ['a missing CSRC', `8261 ${REST} 00000001`],
  ['half an extension header', `9061 ${REST} bede`],
  ['an extension longer than itself', `9061 ${REST} bede0002 10ff0000`],
  ['padding that reaches into the header', `a061 ${REST} aa03`],
])('a packet with %s is refused', (_name, wire) => {
  expect(() => decodeRtp(hex(wire))).toThrow(MalformedPacket);
});

test('a new payload type keeps the marker, and leaves the received buffer as it was', () => {
  const received = Buffer.from(hex(`80e1 ${REST} aa`));
  expect(withPayloadType(received, 104)).toEqual(hex(`80e8 ${REST} aa`));
  expect(received[1]).toBe(0xe1);
  expect(withPayloadType(received, 97)).toBe(received);
});

test.each([
  [5, 5, 0],
  [5, 8, 3],
  [65_535, 1, 2],
  [1, 65_535, -2],
  [0, 32_767, 32_767],
])('from sequence number %d to %d is %d', (from, to, distance) => {
  expect(sequenceDistance(from, to)).toBe(distance);
});
