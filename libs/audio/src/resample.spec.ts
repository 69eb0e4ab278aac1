import { expect, test } from '@jest/globals';
import { resample } from './resample.js';
import { levelOf, pitchOf, tone } from './testing/tones.js';

test.each([
  { rate: 8000, hertz: 3000 },
  { rate: 11_025, hertz: 440 },
  { rate: 16_000, hertz: 7000 },
  { rate: 44_100, hertz: 1000 },
  { rate: 48_000, hertz: 6000 },
])('a tone of $hertz Hz sampled at $rate Hz keeps its length, pitch and level', ({ rate, hertz }) => {
  const sound = resample(tone(hertz, rate, 1), rate, 16_000);
  expect([sound.length, pitchOf(sound)]).toEqual([16_000, hertz]);
  expect(levelOf(sound)).toBeCloseTo(0.5, 2);
});

test.each([
  { rate: 22_050, hertz: 8600 },
  { rate: 44_100, hertz: 12_000 },
  { rate: 48_000, hertz: 20_000 },
])('a tone of $hertz Hz sampled at $rate Hz is at least 60 dB down, and not folded into speech', ({ rate, hertz }) => {
  expect(levelOf(resample(tone(hertz, rate, 0.2), rate, 16_000))).toBeLessThan(0.5 / 1000);
});

test.each([
  { samples: 0, rate: 8000, length: 0 },
  { samples: 1, rate: 8000, length: 2 },
  { samples: 3, rate: 48_000, length: 1 },
])('$samples samples at $rate Hz, fewer than the filter is long, become $length', ({ samples, rate, length }) => {
  const sound = resample(new Float32Array(samples).fill(0.5), rate, 16_000);
  expect([...sound].map((level) => level > 0 && level <= 0.5)).toEqual(new Array(length).fill(true));
});
