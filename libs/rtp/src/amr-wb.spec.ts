import { describe, expect, test } from '@jest/globals';
import { packAmrWb, repackAmrWb, unpackAmrWb } from './amr-wb.js';
import { MalformedPacket } from './errors.js';
import { hex } from './testing/hex.js';

const NOISE = 'a50ff03c81';

describe.each([
  // 1111 0 1001 1 10100101 00001111 ... regroups as 11110100 11101001 01000011 ...
  { name: 'comfort noise', frame: `4c ${NOISE}`, efficient: 'f4e943fc0f2040' },
  { name: 'damaged comfort noise', frame: `48 ${NOISE}`, efficient: 'f4a943fc0f2040' },
  // 1111 0 0000 1, then 132 ones: six in the second octet, 120 in whole octets and six in the last.
  { name: '6.60 kbit/s speech', frame: `04 ${'ff'.repeat(16)} f0`, efficient: `f07f ${'ff'.repeat(15)} fc` },
  // 1111 0 0010 1, then 253 bits of which only the first and the last are set.
  { name: '12.65 kbit/s speech', frame: `14 80 ${'00'.repeat(30)} 08`, efficient: `f160 ${'00'.repeat(30)} 02` },
  { name: 'no data', frame: '7c', efficient: 'f7c0' },
])('a frame of $name', ({ frame, efficient }) => {
  test.each([
    ['bandwidth-efficient', false, efficient],
    ['octet-aligned', true, `f0 ${frame}`],
  ])('is packed and unpacked in the %s form', (_name, octetAlign, payload) => {
    expect(packAmrWb(hex(frame), octetAlign)).toEqual(hex(payload));
    expect(unpackAmrWb(hex(payload), octetAlign)).toEqual([hex(frame)]);
  });
});

test.each([6.6, 8.85, 12.65, 14.25, 15.85, 18.25, 19.85, 23.05, 23.85].map((rate, mode) => [mode, rate]))(
  'mode %d carries 20 ms of %d kbit/s',
  (mode, rate) => {
    const [frame] = unpackAmrWb(hex(`f0 ${(0x104 + 8 * mode).toString(16).slice(1)} ${'ff'.repeat(60)}`), true);
    const ones = [...frame.subarray(1)].map((octet) => octet.toString(2).replaceAll('0', '')).join('');
    expect(ones).toHaveLength(Math.round(rate * 20));
  },
);

test.each([
  // 0010 110011 111111 010011, then ten octets that start two bits short of a boundary.
  ['bandwidth-efficient', false, '2cff4e 943fc0f204 04080c1014'],
  ['octet-aligned', true, `20 cc fc 4c ${NOISE} 0102030405`],
])('three frames are taken from one %s payload', (_name, octetAlign, payload) => {
  expect(unpackAmrWb(hex(payload), octetAlign)).toEqual([hex(`4c ${NOISE}`), hex('7c'), hex('4c 0102030405')]);
});

test('a payload may hold twelve frames', () => {
  expect(unpackAmrWb(hex(`f0 ${'fc'.repeat(11)} 7c`), true)).toHaveLength(12);
});

test.each([
  ['no octets', '', false],
  ['a frame cut short', 'f4e943fc0f20', false],
  ['a list of frames that never ends', 'f0 fc', true],
  ['a reserved frame type', 'f0 54', true],
  ['thirteen frames', `f0 ${'fc'.repeat(12)} 7c`, true],
])('a payload with %s is refused', (_name, payload, octetAlign) => {
  expect(() => unpackAmrWb(hex(payload), octetAlign)).toThrow(MalformedPacket);
});

test('a payload of comfort noise and "no data" is repacked either way, bit for bit', () => {
  // CMR 15, the entries 1 1001 1 and 0 1111 1, and 40 bits.
  const [efficient, aligned] = [hex('fcdf 0102030405'), hex('f0 cc 7c 0102030405')];
  expect([repackAmrWb(efficient, true), repackAmrWb(aligned, false)]).toEqual([aligned, efficient]);
});
