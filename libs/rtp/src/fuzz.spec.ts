import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { decodeFloor, decodeRtcp, decodeRtp, MalformedPacket, unpackAmrWb } from './index.js';
import { hex } from './testing/hex.js';

/** Noise seldom gets past a header, so most inputs are a good packet with octets changed and perhaps its end lost. */
function damaged(sample) {
  const edits = fc.array(fc.tuple(fc.nat(sample.length - 1), fc.nat(255)), { maxLength: 4 });
  const edited = fc.tuple(edits, fc.option(fc.nat(sample.length), { freq: 2, nil: undefined })).map(([list, end]) => {
    const octets = sample.slice();
    for (const [at, octet] of list) octets[at] = octet;
    return octets.subarray(0, end);
  });
  return fc.oneof({ arbitrary: edited, weight: 4 }, { arbitrary: fc.uint8Array({ maxLength: 80 }), weight: 1 });
}

test.each([
  ['RTP', decodeRtp, 'b161 0001 00000140 01020304 00000001 bede0001 10ff0000 aabbcc 01'],
  ['RTCP', decodeRtcp, '80c90001 01020304 a0cc0003 01020304 4d435054 00000004'],
  ['floor', decodeFloor, '82cc0008 01020304 4d435054 04036162 63000000 0e060102 03040000 c0000100 02020001'],
  ['bandwidth-efficient AMR-WB', (octets) => unpackAmrWb(octets, false), '2cff4e 943fc0f204 04080c1014'],
  ['octet-aligned AMR-WB', (octets) => unpackAmrWb(octets, true), '20 cc fc 4c a50ff03c81 0102030405'],
])('the %s parser reads damaged input or throws MalformedPacket', (_name, parse, sample) => {
  const outcomes = new Set();
  const property = fc.property(damaged(hex(sample)), (octets) => {
    try {
      parse(octets);
      outcomes.add('read');
    } catch (error) {
      if (!(error instanceof MalformedPacket)) throw error;
      outcomes.add('refused');
    }
  });
  fc.assert(property, { seed: 24_380, numRuns: 1000 });
  expect(outcomes).toEqual(new Set(['read', 'refused']));
});
