import { expect, test } from '@jest/globals';
import { COMPRESS, EXPAND, openG711 } from './g711.js';
import { FRAME_SAMPLES, joinSamples, toPcm } from './pcm.js';
import { levelOf, pitchOf, tone } from './testing/tones.js';

// The decoder values of G.711's tables, scaled to 16 bits.
test.each([
  ['pcmu', 0xff, 0],
  ['pcmu', 0xfe, 8],
  ['pcmu', 0xef, 132],
  ['pcmu', 0x80, 32_124],
  ['pcmu', 0x00, -32_124],
  ['pcma', 0xd5, 8],
  ['pcma', 0x55, -8],
  ['pcma', 0xc5, 264],
  ['pcma', 0xaa, 32_256],
  ['pcma', 0x2a, -32_256],
])('in %s, the octet %d is %d', (law, octet, sample) => {
  expect([EXPAND[law](octet), COMPRESS[law](sample)]).toEqual([sample, octet]);
});

test.each(['pcmu', 'pcma'])('%s brings every sample back to within half a step', (law) => {
  const all = Array.from({ length: 65_536 }, (_, index) => index - 32_768);
  const isOff = (sample) =>
    (EXPAND[law](COMPRESS[law](sample)) - sample) ** 2 > (8 + (sample < 0 ? -sample : sample) / 30) ** 2;
  expect(all.filter(isOff)).toEqual([]);
});

function through(hertz) {
  const [vocoder, sound] = [openG711('pcma'), toPcm(tone(hertz, 16_000, 0.4))];
  const frames = Array.from({ length: 20 }, (_, n) => sound.subarray(n * FRAME_SAMPLES, (n + 1) * FRAME_SAMPLES));
  return joinSamples(frames.map((frame) => vocoder.decode(vocoder.encode(frame))));
}

test('the telephone band keeps its pitch and level, and what is above it does not fold back', () => {
  expect([pitchOf(through(3000)), levelOf(through(3000)) / 16_384]).toEqual([3000, expect.closeTo(1, 1)]);
  expect(levelOf(through(5000)) / 16_384).toBeLessThan(0.005);
});
