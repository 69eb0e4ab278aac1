import { expect, test } from '@jest/globals';
import { MCMC } from './subchannel-control.js';
import { hex } from './testing/hex.js';

const group = '02077369 703a6740 78000000';

test.each([
  {
    //     header   SSRC     "MCMC"   "sip:g@x" TMGI           m-line 1, IPv4, port 9002, 239.192.0.1
    wire: `80cc000a 0000002a 4d434d43 ${group} 01060000 0100f110 000a1000 0000232a efc00001`,
    message: {
      type: 'map',
      group: 'sip:g@x',
      tmgi: '00000100f110',
      subchannel: { line: 1, port: 9002, address: '239.192.0.1' },
    },
  },
  { wire: `81cc0005 0000002a 4d434d43 ${group}`, message: { type: 'unmap', group: 'sip:g@x' } },
  { wire: `82cc0005 0000002a 4d434d43 ${group}`, message: { type: 'paging', group: 'sip:g@x' } },
])('$message.type', ({ wire, message }) => {
  expect(MCMC.decode(hex(wire))).toEqual([{ ...message, ssrc: 42 }]);
  expect(MCMC.encode({ ...message, ssrc: 42 })).toEqual(hex(wire));
});

test('the early name is read, and a subchannel with a floor port of its own', () => {
  const [{ subchannel }] = MCMC.decode(hex('80cc0006 0000002a 4d434350 000e1200 0000232b 0000232a efc00001'));
  expect(subchannel).toEqual({ line: 1, port: 9002, address: '239.192.0.1' });
});
