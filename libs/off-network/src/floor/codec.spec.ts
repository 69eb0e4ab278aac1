import { expect, test } from '@jest/globals';
import { decodeFloorWords, encodeFloorWord } from './codec.js';

const hex = (text) => Uint8Array.from(Buffer.from(text.replaceAll(/\s/g, ''), 'hex'));
// Each is a length of 7, an MCPTT ID, and three octets of padding.
const [A, B, C] = ['61', '62', '63'].map((letter) => `07 7369703a${letter}4078 000000`);
const placeOf = (letter, talkerSsrc, position) => ({
  talkerSsrc,
  queuedUser: `sip:${letter}@x`,
  queue: { position, priority: 5 },
});

test.each([
  {
    name: 'Floor Request',
    //     header   SSRC     "MCPT"   priority User ID  indicator: normal, with queueing
    wire: `80cc0007 0000002a 4d435054 00020500 06 ${A} 0d028400`,
    message: { type: 'request', ssrc: 42, priority: 5, user: 'sip:a@x', indicator: 0x8400 },
  },
  {
    name: 'Floor Granted with a queue of two',
    wire: `81cc0017 0000002a 4d435054 0102001e 0e06000000010000 00020900 06 ${A} 07020002
      0e06000000020000 09 ${B} 03020105   0e06000000030000 09 ${C} 03020205   0d028400`,
    message: {
      ...{ type: 'granted', ssrc: 42, duration: 30, talkerSsrc: 1, priority: 9, user: 'sip:a@x', indicator: 0x8400 },
      places: [placeOf('b', 2, 1), placeOf('c', 3, 2)],
    },
  },
  {
    name: 'Floor Queue Position Info',
    wire: `89cc0008 0000002a 4d435054 0e06000000020000 09 ${B} 03020105`,
    message: { type: 'queue-position-info', ssrc: 42, places: [placeOf('b', 2, 1)] },
  },
  {
    name: 'Floor Deny',
    wire: `83cc0006 0000002a 4d435054 02020007 06 ${B}`,
    message: { type: 'deny', ssrc: 42, reject: { cause: 7 }, user: 'sip:b@x' },
  },
])('$name', ({ wire, message }) => {
  expect(decodeFloorWords(hex(wire))).toEqual([message]);
  expect(encodeFloorWord(message)).toEqual(hex(wire));
});
