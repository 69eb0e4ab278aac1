import { afterEach, describe, expect, test } from '@jest/globals';
import { damaged, fuzz } from '#fuzz';
import { FRAME_SAMPLES, joinSamples, toPcm } from '../pcm.js';
import { levelOf, pitchOf, tone } from '../testing/tones.js';
import { loadCodecs } from './index.js';

const opened = [];
afterEach(() => opened.splice(0).forEach((vocoder) => vocoder.close()));

async function open(codec, octetAlign = false) {
  const vocoder = await (await loadCodecs()).open({ codec, octetAlign, payloadType: 96 });
  opened.push(vocoder);
  return vocoder;
}

/** One second. */
function framesOf(hertz) {
  const sound = toPcm(tone(hertz, 16_000, 1, 0.25));
  return Array.from({ length: 50 }, (_, i) => sound.subarray(i * FRAME_SAMPLES, (i + 1) * FRAME_SAMPLES));
}

async function openOpusPair() {
  const [talker, listener] = [await open('opus'), await open('opus')];
  return (frame) => listener.decode(talker.encode(frame));
}

describe('Opus', () => {
  test('keeps the length, pitch and level of a tone', async () => {
    const sound = joinSamples(framesOf(440).map(await openOpusPair()));
    expect([sound.length, pitchOf(sound)]).toEqual([16_000, 440]);
    expect(levelOf(sound) / 32_768).toBeCloseTo(0.25, 1);
  });

  test('gives each of several calls that take turns exactly the sound that it gives that call alone', async () => {
    const calls = [];
    for (const frames of [300, 440, 1000, 2000].map(framesOf)) {
      calls.push({ frames, alone: frames.map(await openOpusPair()), carry: await openOpusPair(), together: [] });
    }
    for (let i = 0; i < 50; i++) for (const { frames, carry, together } of calls) together.push(carry(frames[i]));
    for (const { alone, together } of calls) expect(joinSamples(together).join()).toBe(joinSamples(alone).join());
  });

  test('serves as many calls at once as a client may have', async () => {
    const [frame] = framesOf(440);
    const lengths = [];
    for (let call = 0; call < 256; call++) {
      const vocoder = await open('opus');
      lengths.push(vocoder.decode(vocoder.encode(frame)).length);
    }
    expect(lengths).toEqual(new Array(256).fill(FRAME_SAMPLES));
  });

  test('hides a lost frame with sound like that before it', async () => {
    const [talker, listener] = [await open('opus'), await open('opus')];
    for (const frame of framesOf(440)) listener.decode(talker.encode(frame));
    expect(levelOf(listener.decode(undefined)) / 32_768).toBeGreaterThan(0.1);
  });
});

// `sound` is a well-formed frame of 20 ms, and `cut` says that there is more than there is.
const amrWb = (...header) => ({ sound: [...header, ...new Array(31).fill(0x5a)], cut: [...header, 0x5a] });
describe.each([
  { name: 'Opus', codec: 'opus', sound: [0x48, ...new Array(30).fill(0x5a)], cut: [0x4a, 200, 0x5a] },
  { name: 'octet-aligned AMR-WB', codec: 'amr-wb', octetAlign: true, ...amrWb(0xf0, 0x14, 0x5a) },
  { name: 'bandwidth-efficient AMR-WB', codec: 'amr-wb', octetAlign: false, ...amrWb(0xf1, 0x5a) },
])('decoding $name', ({ name, codec, octetAlign, sound, cut }) => {
  test.each([
    { what: 'missing', payload: undefined },
    { what: 'empty', payload: new Uint8Array() },
    { what: 'cut short', payload: Uint8Array.from(cut) },
    { what: 'far too long', payload: new Uint8Array(65_000).fill(0xff) },
  ])('gives exactly one frame for a payload that is $what, first or later', async ({ payload }) => {
    const vocoder = await open(codec, octetAlign);
    const lengths = [payload, Uint8Array.from(sound), payload, payload].map((each) => vocoder.decode(each).length);
    expect(lengths).toEqual(new Array(4).fill(FRAME_SAMPLES));
  });

  let shared;
  fuzz(
    `any payload of ${name} gives sound, and the next good one is in step`,
    damaged([Uint8Array.from(sound)]),
    async (payload) => {
      const vocoder = await (shared ??= open(codec, octetAlign));
      expect(vocoder.decode(payload).length).toBeGreaterThan(0);
      expect(vocoder.decode(Uint8Array.from(sound))).toHaveLength(FRAME_SAMPLES);
    },
  );
});
