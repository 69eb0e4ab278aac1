import { expect } from '@jest/globals';
import { MalformedPacket, USUAL_FORMAT } from '@mcptt/rtp';
import { fuzzParser } from '#fuzz';
import { decodeVoiceFrame, encodeVoiceFrame, groupKey, privateKey, readKey } from './index.js';

const frame = { burst: { epoch: 1_800_000_000_000, number: 7 }, rtp: new Uint8Array(14).fill(0x80) };

fuzzParser('voice frames on NATS', {
  samples: [frame, { ...frame, format: USUAL_FORMAT.opus }].map(encodeVoiceFrame),
  parse: decodeVoiceFrame,
  error: MalformedPacket,
});

fuzzParser('the keys of calls', {
  samples: [groupKey('fire'), groupKey('fire', true), privateKey('alice', 'bob')],
  words: ['~'],
  parse(key) {
    const read = readKey(key);
    if (read) expect(groupKey(read.group, read.broadcast)).toBe(key.split('~', 2).join('~'));
    return read;
  },
});
