import { MalformedPacket } from '@mcptt/rtp';
import { fuzzParser } from '#fuzz';
import { decode, encode } from './wire.js';

const [tmgi, handset, octets] = ['00000100f110', '10.88.0.1', Uint8Array.of(1, 2, 3)];
const to = { host: '239.192.0.1', port: 8820 };
const priority = { level: 3, mayPreempt: false, preemptable: true };

fuzzParser("the emulator's datagrams", {
  samples: [
    { type: 'subscribe' },
    { type: 'news', part: 0, parts: 1, bearers: [{ tmgi, serviceAreas: [1, 2] }] },
    { type: 'packets', transmissions: [{ tmgi, serviceArea: 1, isFirstArea: true, ipPacket: octets }] },
    { type: 'attach', handset, name: 'alice', listens: [to] },
    { type: 'attached', handset, isAccepted: true },
    { type: 'send', handset, to, priority, octets },
    { type: 'heard', handset, to, from: handset, octets },
    { type: 'uncovered', names: ['alice', 'bob'] },
  ].map(encode),
  parse: decode,
  error: MalformedPacket,
});
