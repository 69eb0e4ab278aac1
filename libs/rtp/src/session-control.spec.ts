import { expect, test } from '@jest/globals';
import { MCPC } from './session-control.js';
import { hex } from './testing/hex.js';

test.each([
  {
    name: 'Connect to a prearranged call',
    //     header   SSRC     "MCPC"   identity: type 3, "sip:c@x"   group "sip:g@x"            m-lines 1 and 2
    wire: '90cc0009 0000002a 4d435043 01080373 69703a63 40780000 03077369 703a6740 78000000 00020102',
    message: {
      type: 'connect',
      ackRequired: true,
      session: { type: 3, uri: 'sip:c@x' },
      group: 'sip:g@x',
      streams: { speech: 1, floor: 2 },
    },
  },
  {
    name: 'Disconnect for inactivity',
    wire: '91cc0006 0000002a 4d435043 01080473 69703a63 40780000 07020004',
    message: { type: 'disconnect', ackRequired: true, session: { type: 4, uri: 'sip:c@x' }, cause: 4 },
  },
  { name: 'Acknowledgement: busy', wire: '82cc0003 0000002a 4d435043 06020001', message: { type: 'ack', answer: 1 } },
])('$name', ({ wire, message }) => {
  expect(MCPC.decode(hex(wire))).toEqual([{ ...message, ssrc: 42 }]);
  expect(MCPC.encode({ ...message, ssrc: 42 })).toEqual(hex(wire));
});

test('a floor message is none of ours', () => {
  expect(MCPC.decode(hex('80cc0003 0000002a 4d435054 00020500'))).toEqual([]);
});
