import { expect } from '@jest/globals';
import { FloorCipher, MalformedPacket } from '@mcptt/rtp';
import { fuzzParser } from '#fuzz';
import { decodeMessage, encodeMessage, pagingId } from './codec.js';
import { decryptMessage, encryptMessage, keyIdIn } from './encrypted-message.js';
import { decodeIpPacket, encodeIpPacket } from './ip-packet.js';
import { Sealer, Verifier } from './seal.js';

const [call, tmgi, KEY, NOW] = ['0123456789abcdef', '00000200f110', 'cafe'.repeat(8), 1_800_000_000_000];
const MESSAGES = [
  {
    ...{ type: 'setup', call, kind: 'system', group: 'all', caller: 'ann', urgency: 'system', callPriority: 200 },
    ...{ payloadType: 111, encryption: 0, port: 9004, tmgi, mayRequest: false, ssrc: 42 },
  },
  { type: 'granted', call, mayRequest: true, user: 'ann', ssrc: 42, priority: 5, sequence: 7, indicator: 0x8400 },
  { type: 'release', call, cause: 'regrouped', successor: call },
  { type: 'page', users: ['ann', 'ed'].map(pagingId) },
];
const error = MalformedPacket;

fuzzParser('bearer messages', { samples: MESSAGES.map(encodeMessage), parse: decodeMessage, error, runs: 600 });

const MUSIK = { id: 0x6000002a, key: KEY };
const encrypted = encryptMessage(MESSAGES[1], 'fire', new FloorCipher(MUSIK, 'gateway'), 7, NOW);
fuzzParser('encrypted bearer messages', {
  samples: [encodeMessage(encrypted)],
  parse(octets) {
    const message = decodeMessage(octets);
    if (message?.type !== 'encrypted') return undefined;
    const opened = decryptMessage(message, new FloorCipher(MUSIK, 'client'), NOW);
    if (opened) expect([opened, keyIdIn(message)]).toEqual([MESSAGES[1], MUSIK.id]);
    return opened;
  },
  error,
});

fuzzParser('IP packets', {
  samples: [encodeIpPacket({ source: '192.0.2.1', destination: '239.192.0.1', port: 9002, payload: Uint8Array.of(1) })],
  parse: decodeIpPacket,
  error,
});

const sealed = new Sealer(KEY).seal(MESSAGES[0], tmgi, NOW);
fuzzParser('bearer seals', {
  samples: [sealed],
  parse(octets) {
    const opened = new Verifier(KEY, tmgi, NOW, NOW).open(octets, NOW);
    if (opened) expect(octets).toEqual(sealed);
    return opened;
  },
});
