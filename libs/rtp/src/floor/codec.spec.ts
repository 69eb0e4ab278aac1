import { describe, expect, test } from '@jest/globals';
import { MalformedPacket } from '../errors.js';
import { hex } from '../testing/hex.js';
import { decodeFloor, encodeFloor } from './codec.js';
import { causeName, DENY_CAUSES, FloorIndicator, REVOKE_CAUSES } from './messages.js';

const ssrc = 0xc0ffee01;
/** The SSRC above and the name "MCPT", which come between the first word and the fields. */
const MIDDLE = 'c0ffee01 4d435054';
const packet = (head, fields = '') => hex(`${head} ${MIDDLE} ${fields}`);

describe('on the wire, in both directions', () => {
  test.each([
    ['a bare Floor Request', '80cc0002', '', { type: 'request' }],
    ['a Floor Request of priority 0', '80cc0003', '00020000', { type: 'request', priority: 0 }],
    [
      'an emergency Floor Request of priority 200',
      '80cc0004',
      '0002c800 0d021400',
      { type: 'request', priority: 200, indicator: 0x1400 },
    ],
    [
      'Floor Granted for 300 s, with an SSRC whose length counts two spare octets',
      '81cc0007',
      '0102012c 0e06dead beef0000 00020700 0d028000',
      { type: 'granted', duration: 300, talkerSsrc: 0xdeadbeef, priority: 7, indicator: 0x8000 },
    ],
    ['Floor Granted asking for an Ack', '91cc0003', '01020001', { type: 'granted', ackRequired: true, duration: 1 }],
    [
      'Floor Taken that forbids requests, with the last sequence number',
      '82cc0008',
      '040b7369 703a626f 40782e69 6f000000 05020000 0802ffff',
      { type: 'taken', grantedParty: 'sip:bo@x.io', mayRequest: false, sequence: 65_535 },
    ],
    [
      'Floor Taken whose identity needs no padding',
      '92cc0005',
      '04067369 703a6162 05020001',
      { type: 'taken', ackRequired: true, grantedParty: 'sip:ab', mayRequest: true },
    ],
    ['Floor Deny for a full queue', '83cc0003', '02020007', { type: 'deny', reject: { cause: 7 } }],
    [
      'Floor Deny with a phrase measured in UTF-8 octets',
      '83cc0004',
      '020500ff 6ec3a900',
      { type: 'deny', reject: { cause: 255, phrase: 'né' } },
    ],
    ['Floor Release', '84cc0003', '0d028400', { type: 'release', indicator: 0x8400 }],
    ['Floor Release asking for an Ack', '94cc0002', '', { type: 'release', ackRequired: true }],
    ['Floor Idle', '85cc0003', '08020102', { type: 'idle', sequence: 258 }],
    ['Floor Revoke for a long burst', '86cc0003', '02020002', { type: 'revoke', reject: { cause: 2 } }],
    ['Floor Queue Position Request', '88cc0002', '', { type: 'queue-position-request' }],
    [
      'Floor Queue Position Info for someone not queued',
      '89cc0003',
      '0302fe09',
      { type: 'queue-position-info', queue: { position: 254, priority: 9 } },
    ],
    ['Floor Ack for a Release', '8acc0004', '0a020002 0c020400', { type: 'ack', source: 2, acknowledges: 4 }],
    ['a request to cancel the whole queue', '8ecc0003', '15020000', { type: 'queued-requests', purpose: 0 }],
    [
      'a request to cancel the requests of two users',
      '9ecc0008',
      '15020000 160f0205 7369703a 61077369 703a62c3 a9000000',
      { type: 'queued-requests', ackRequired: true, purpose: 0, queuedUsers: ['sip:a', 'sip:bé'] },
    ],
    [
      'the result of cancelling, partly done',
      '8ecc0004',
      '15020001 17020005',
      { type: 'queued-requests', purpose: 1, result: 5 },
    ],
  ])('%s', (_name, head, fields, message) => {
    expect(decodeFloor(packet(head, fields))).toStrictEqual([{ ...message, ssrc }]);
    expect(encodeFloor({ ...message, ssrc })).toEqual(packet(head, fields));
  });

  test('the bits of the Floor Indicator are A to H from the top', () => {
    const names = ['normal', 'broadcast', 'system', 'emergency', 'imminentPeril', 'queueing', 'dualFloor', 'temporary'];
    expect(names.map((name) => FloorIndicator[name])).toEqual(names.map((_, bit) => 0x8000 >> bit));
  });

  test('an identity may have 255 octets, and no more', () => {
    const taken = (length) => ({ type: 'taken', ssrc, grantedParty: 'a'.repeat(length) });
    expect(encodeFloor(taken(255))).toEqual(packet('82cc0043', `04ff ${'61'.repeat(255)} 000000`));
    expect(() => encodeFloor(taken(256))).toThrow(RangeError);
  });
});

describe('the decoder', () => {
  test.each([
    [102, '66020300', { priority: 3 }],
    [103, '6702003c', { duration: 60 }],
    [104, '68020005', { reject: { cause: 5 } }],
    [105, '69020104', { queue: { position: 1, priority: 4 } }],
    [106, '6a026162', { grantedParty: 'ab' }],
    [108, '6c020001', { mayRequest: true }],
    [111, '6f020010', { sequence: 16 }],
    [113, '71020001', { source: 1 }],
    [115, '73020200', { acknowledges: 2 }],
    [116, '74024000', { indicator: 0x4000 }],
  ])('reads id %d of early Release 13', (_id, field, expected) => {
    expect(decodeFloor(packet('82cc0003', field))).toEqual([{ type: 'taken', ssrc, ...expected }]);
  });

  test.each([
    ['takes fields in any order', '80cc0004', '0d028000 00020900', { priority: 9, indicator: 0x8000 }],
    ['skips an unknown field and its padding', '80cc0005', '63030d02 80000000 00020900', { priority: 9 }],
    ['reads a two-octet length from id 192', '80cc0044', `c00101 ${'0d'.repeat(257)} 00020900`, { priority: 9 }],
    ['does not take a claimed User ID for the talker', '80cc0003', '06026162', {}],
    ['takes a word of zeros for padding', '80cc0004', '00020900 00000000', { priority: 9 }],
    ['leaves out RTCP padding', 'a0cc0004', '00020900 0d028004', { priority: 9 }],
    ['clears the ack bit of an acknowledged subtype', '80cc0003', '0c021200', { acknowledges: 2 }],
  ])('%s', (_name, head, fields, expected) => {
    expect(decodeFloor(packet(head, fields))).toEqual([{ type: 'request', ssrc, ...expected }]);
  });

  test('finds each floor message in a datagram, among packets that are none', () => {
    const datagram = hex(`
      80c90001 c0ffee01
      84cc0002 ${MIDDLE}
      8dcc0003 ${MIDDLE} 01ff0000
      80cc0002 c0ffee01 4d435043
      80cc0001 c0ffee01
      80cc0003 ${MIDDLE} 00020200`);
    expect(decodeFloor(datagram)).toEqual([
      { type: 'release', ssrc },
      { type: 'request', ssrc, priority: 2 },
    ]);
  });

  test.each([
    ['a field that runs past the end', '04036162'],
    ['a long field that runs past the end', 'c0010000'],
    ['a Duration of one octet', '01011e00'],
    ['an SSRC of two octets', '0e021234'],
    ['a list with fewer users than it counts', '16020200'],
    ['a listed user who runs past the list', '16020105'],
  ])('refuses %s', (_name, field) => {
    expect(() => decodeFloor(packet('81cc0003', field))).toThrow(MalformedPacket);
  });
});

test.each([
  [1, 'floor-taken', 'only-participant'],
  [2, 'internal-error', 'too-long'],
  [3, 'only-participant', 'no-permission'],
  [4, 'retry-later', 'pre-empted'],
  [5, 'receive-only', 'other'],
  [6, 'no-resources', 'no-resources'],
  [7, 'queue-full', 'other'],
  [undefined, 'other', 'other'],
])('cause %s means %s in a Deny and %s in a Revoke', (cause, deny, revoke) => {
  expect([causeName(DENY_CAUSES, cause), causeName(REVOKE_CAUSES, cause)]).toEqual([deny, revoke]);
});
