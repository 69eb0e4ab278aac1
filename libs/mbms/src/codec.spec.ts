import { describe, expect, test } from '@jest/globals';
import { MalformedPacket } from '@mcptt/rtp';
import { decodeMessage, encodeMessage, pagingId } from './codec.js';
import { decodeIpPacket, encodeIpPacket } from './ip-packet.js';

const hex = (text) => Uint8Array.from(Buffer.from(text.replace(/\s/g, ''), 'hex'));
const call = '0123456789abcdef';

test.each([
  {
    // type, call id; kind, "all", "ann", urgency, priority, Opus, no encryption, port 9004, TMGI, no requests, SSRC
    wire: `01 ${call} 010104 0203616c6c 0303616e6e 050103 0601c8 07016f 080100 0902232c 0a0600000200f110 0b0100 0d040000002a`,
    message: {
      ...{ type: 'setup', call, kind: 'system', group: 'all', caller: 'ann', urgency: 'system', callPriority: 200 },
      ...{ payloadType: 111, encryption: 0, port: 9004, tmgi: '00000200f110', mayRequest: false, ssrc: 42 },
    },
  },
  {
    wire: `02 ${call} 02026162 070161 1208fedcba9876543210`,
    message: { type: 'update', call, group: 'ab', payloadType: 97, successor: 'fedcba9876543210' },
  },
  { wire: `03 ${call} 130101`, message: { type: 'release', call, cause: 'hang-time' } },
  {
    wire: `04 ${call} 0b0101 0c03616e6e 0d040000002a 0e0105 0f020007 10028400`,
    message: {
      type: 'granted',
      call,
      mayRequest: true,
      user: 'ann',
      ssrc: 42,
      priority: 5,
      sequence: 7,
      indicator: 0x8400,
    },
  },
  {
    wire: `05 ${call} 0b0101 0c03616e6e 0d040000002a 0f020008 10028400`,
    message: { type: 'ceased', call, mayRequest: true, user: 'ann', ssrc: 42, sequence: 8, indicator: 0x8400 },
  },
  {
    wire: `06 ${call} 0b0100 0c026564 0d040000002b 0e01c8 0f020007 10028400 11040000002a`,
    message: {
      type: 'interrupt',
      call,
      mayRequest: false,
      user: 'ed',
      ssrc: 43,
      priority: 200,
      sequence: 7,
      indicator: 0x8400,
      overriddenSsrc: 42,
    },
  },
  { wire: '07 010203040506 0a0b0c0d0e0f', message: { type: 'page', users: ['010203040506', '0a0b0c0d0e0f'] } },
  { wire: '08', message: { type: 'beacon' } },
])('$message.type', ({ wire, message }) => {
  expect(decodeMessage(hex(wire))).toEqual(message);
  expect(encodeMessage(message)).toEqual(hex(wire));
});

test('what a later release adds is skipped: a type, an element, a cause', () => {
  expect(decodeMessage(hex(`0a ${call}`))).toBeUndefined();
  expect(decodeMessage(hex(`03 ${call} 6302ffff 130163`))).toEqual({ type: 'release', call });
});

test.each([
  ['03 0123', 'release has no call id'],
  [`03 ${call} 1305 00`, 'element 19 of release is cut short'],
  [`01 ${call} 010100`, 'setup has no group'],
])('%s is refused: %s', (wire, cause) => {
  expect(() => decodeMessage(hex(wire))).toThrow(new MalformedPacket(cause));
});

test("a paging id is the start of the MCPTT ID's SHA-256", () => {
  // FIPS 180-2 B.1.
  expect(pagingId('abc')).toBe('ba7816bf8f01');
});

describe('an IP packet', () => {
  const packet = { source: '192.0.2.7', destination: '239.192.0.1', port: 9002, payload: hex('cafe') };
  // The words of the header add up to 0x276f7, which folds to 0x76f9.
  const wire = hex('4500001e 00004000 40118906 c0000207 efc00001 232a232a 000a0000 cafe');

  test('has its lengths and its checksum', () => {
    expect(encodeIpPacket(packet)).toEqual(wire);
    expect(decodeIpPacket(wire)).toEqual(packet);
  });

  test('is refused with a wrong checksum', () => {
    expect(() => decodeIpPacket(wire.with(8, 1))).toThrow('the IP checksum is wrong');
  });
});
