import { expect, test } from '@jest/globals';
import { MalformedPacket } from '@mcptt/rtp';
import { decodeVoiceFrame } from './voice.js';

test('a frame that ends inside its header is malformed', () => {
  for (const octets of [new Uint8Array(11), new Uint8Array(13).fill(0xff)])
    expect(() => decodeVoiceFrame(octets)).toThrow(MalformedPacket);
  expect(decodeVoiceFrame(new Uint8Array(12)).burst).toEqual({ epoch: 0, number: 0 });
});
