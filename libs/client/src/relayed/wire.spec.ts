import { describe, expect, test } from '@jest/globals';
import { fuzzParser } from '#fuzz';
import {
  decodeMessage,
  decodePacket,
  decodeShared,
  decodeUnit,
  encodeMessage,
  encodePacket,
  encodeShared,
  encodeUnit,
} from './wire.js';

const hex = (text: string) => Uint8Array.from(Buffer.from(text.replaceAll(' ', ''), 'hex'));
const [OURS, THEIRS] = ['000102030405060708090a0b', 'f0f1f2f3f4f5f6f7f8f9fafb'];
const [nonce, relayNonce, octets] = [hex(OURS), hex(THEIRS), hex('cafe')];
const MARKS = ['1011121314151617', '2021222324252627'];
const priority = { level: 5, mayPreempt: true, preemptable: false };

describe.each([
  {
    layer: 'a packet',
    ...{ encode: encodePacket, decode: decodePacket },
    samples: [
      [`01 ${OURS} ${MARKS.join(' ')}`, { type: 'open', nonce, marks: MARKS.map(hex) }],
      [`01 ${OURS}`, { type: 'open', nonce, marks: [] }],
      [`02 ${OURS} ${THEIRS} 02`, { type: 'opened', nonce, relayNonce, transport: 'tls' }],
      [`03 ${OURS} 01`, { type: 'refused', nonce, cause: 'no-network' }],
      ['04 00000102 cafe', { type: 'up', counter: 258, encrypted: octets }],
      ['05 ffffffff cafe', { type: 'down', counter: 2 ** 32 - 1, encrypted: octets }],
    ],
    malformed: [
      '',
      `00 ${OURS}`,
      '01 0001',
      `01 ${OURS} 00`,
      `02 ${OURS} ${THEIRS} 05`,
      `03 ${OURS} 02`,
      '04 00000001',
    ],
  },
  {
    layer: 'a unit',
    ...{ encode: encodeUnit, decode: decodeUnit },
    samples: [
      ['01 0102 14 01 cafe', { type: 'segment', number: 258, priority, isLast: true, octets }],
      ['02 0007 80000002', { type: 'ack', next: 7, beyond: 2 ** 31 + 2 }],
      ['03 2710 cafe', { type: 'voice', port: 10_000, octets }],
      ['04', { type: 'probe' }],
      ['05', { type: 'close' }],
    ],
    malformed: ['', '01 0102 14 01', '02 0007 800000', '03 2710', '04 00', '06'],
  },
  {
    layer: 'a message',
    ...{ encode: encodeMessage, decode: decodeMessage },
    samples: [
      ['01 cafe', { type: 'sip', octets }],
      ['02 2710 cafe', { type: 'control', port: 10_000, octets }],
      ['03 2710 00000100 00000002 60', { type: 'follow', port: 10_000, stream: 256, from: 2, payloadType: 96 }],
    ],
    malformed: ['', '01', '02 2710', '03 2710 00000100 00000002', '04 00'],
  },
  {
    layer: 'a shared frame',
    ...{ encode: encodeShared, decode: decodeShared },
    samples: [['00000100 00000002 cafe', { stream: 256, number: 2, rtp: octets }]],
    malformed: ['', '00000100 00000002'],
  },
])('$layer', ({ layer, encode, decode, samples, malformed }) => {
  test.each(samples)('is %s', (wire, value) => {
    expect(decode(hex(wire))).toEqual(value);
    expect(encode(value)).toEqual(hex(wire));
  });

  test('is not read from octets that are too few, or of an unknown kind', () => {
    expect(malformed.filter((wire) => decode(hex(wire)))).toEqual([]);
  });

  fuzzParser(`${layer} of a relay to the network`, {
    samples: samples.map(([wire]) => hex(wire)),
    parse(octets) {
      const value = decode(octets);
      if (value && octets.length < 1500) expect(decode(encode(value))).toEqual(value);
      return value;
    },
  });
});
