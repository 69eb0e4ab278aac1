import { expect, test } from '@jest/globals';
import { MalformedPacket } from '@mcptt/rtp';
import { fuzzParser } from '#fuzz';
import { decodeMonp, encodeMonp } from './codec.js';

const hex = (text) => Uint8Array.from(Buffer.from(text.replaceAll(' ', ''), 'hex'));
const [G, A, B, SDP] = ['00077369703a674078', '00077369703a614078', '00077369703a624078', '0005763d300d0a'];
const [group, a, b, sdp, callId, time] = ['sip:g@x', 'sip:a@x', 'sip:b@x', 'v=0\r\n', 0x1234, 1_700_000_000];
const parties = { callId, caller: a, callee: b };
const ANNOUNCEMENT = `02 1234 01 2710 006553f100 006553f100 ${G} ${SDP} ${A} ${A}`;
const announcement = {
  ...{ type: 'announcement', callId, callType: 'basic', refreshMs: 10_000, startedAt: time, changedAt: time },
  ...{ group, sdp, originator: a, changedBy: a },
};
const ended = { callId, changedAt: time, changedBy: b, group, originator: a };
const alerted = { group, originator: a, sender: b };

// The first four have been read by an independent dissector. The rest are worked out from the order of their elements.
const VECTORS = [
  [`01 ${G}`, { type: 'probe', group }],
  [ANNOUNCEMENT, announcement],
  [
    `08 1234 00 05 ${A} ${B} ${SDP}`,
    { type: 'setup', ...parties, commencement: 'automatic', callType: 'private', sdp },
  ],
  [`0b 1234 02 ${A} ${B}`, { type: 'reject', ...parties, reason: 'busy' }],
  [`${ANNOUNCEMENT} 80 81`, { ...announcement, confirm: true, probeResponse: true }],
  [`03 1234 03 ${G} ${B}`, { type: 'group-accept', callId, callType: 'emergency', group, sender: b }],
  [`04 1234 006553f100 ${B} ${G} ${A}`, { type: 'emergency-end', ...ended }],
  [`05 1234 006553f100 ${B} ${G} ${A}`, { type: 'imminent-peril-end', ...ended }],
  [`06 1234 02 ${A} ${G} ${SDP}`, { type: 'broadcast', callId, callType: 'broadcast', originator: a, group, sdp }],
  [`07 1234 ${G} ${A}`, { type: 'broadcast-end', callId, group, originator: a }],
  [`09 1234 ${A} ${B}`, { type: 'ringing', ...parties }],
  [`0a 1234 ${A} ${B} ${SDP}`, { type: 'accept', ...parties, sdp }],
  [`0c 1234 ${A} ${B}`, { type: 'release', ...parties }],
  [`0d 1234 ${A} ${B}`, { type: 'release-ack', ...parties }],
  [`0e 1234 ${A} ${B}`, { type: 'accept-ack', ...parties }],
  [`0f 1234 ${A} ${B}`, { type: 'emergency-cancel', ...parties }],
  [`10 1234 ${A} ${B}`, { type: 'emergency-cancel-ack', ...parties }],
  [
    // 45° south is the sign and 2^22; 90° west is -2^22.
    `11 ${G} ${A} 0002c3a9 78 0006 c00000 c00000`,
    { type: 'alert', group, originator: a, organisation: 'é', location: { latitude: -45, longitude: -90 } },
  ],
  [`12 ${G} ${A} ${B}`, { type: 'alert-ack', ...alerted }],
  [`13 ${G} ${A} ${B}`, { type: 'alert-cancel', ...alerted }],
  [`14 ${G} ${A} ${B}`, { type: 'alert-cancel-ack', ...alerted }],
];

test.each(VECTORS)('the vector %s decodes and encodes exactly', (wire, message) => {
  expect(decodeMonp(hex(wire))).toStrictEqual(message);
  expect(encodeMonp(message)).toEqual(hex(wire));
});

test('the flags are also read where 80 and 81 were taken for decimal, and unknown elements are skipped', () => {
  const wire = hex(`${ANNOUNCEMENT} 50 9a 7e0002ffff 2101ff 51`);
  expect(decodeMonp(wire)).toEqual({ ...announcement, confirm: true, probeResponse: true });
});

test("another service's message is left alone, and one that is cut short is malformed", () => {
  expect(decodeMonp(hex('15 0000'))).toBeUndefined();
  expect(() => decodeMonp(hex(ANNOUNCEMENT).subarray(0, 30))).toThrow(MalformedPacket);
});

test('a name that is not UTF-8 is malformed, since it could not be sent on as it came', () => {
  const withCallee = (octet) => hex(`09 1234 0007 7369703a614078 0007 7369703a6240${octet}`);
  expect(decodeMonp(withCallee('78'))).toMatchObject({ callee: 'sip:b@x' });
  expect(() => decodeMonp(withCallee('80'))).toThrow(MalformedPacket);
});

fuzzParser('MONP', {
  samples: VECTORS.map(([wire]) => hex(wire)),
  parse(octets) {
    const message = decodeMonp(octets);
    expect(message && decodeMonp(encodeMonp(message))).toEqual(message);
    return message;
  },
  error: MalformedPacket,
  runs: 1000,
});
