import { expect, test } from '@jest/globals';
import { decodeRtp, encodeRtp, FORMATS, USUAL_FORMAT } from '@mcptt/rtp';
import fc from 'fast-check';
import { Converter } from '../converter.js';
import { joinSamples, toPcm } from '../pcm.js';
import { pitchOf, tone } from '../testing/tones.js';
import { loadCodecs } from './index.js';

const codecs = await loadCodecs();
const { opus: OPUS, pcmu: PCMU } = USUAL_FORMAT;
const packet = (sequence, timestamp, { ms = 20, ...details } = {}) =>
  encodeRtp({
    marker: false,
    payloadType: 0,
    sequence,
    timestamp,
    ssrc: 7,
    payload: new Uint8Array(8 * ms),
    ...details,
  });

/** The sequence numbers and timestamps that G.711 packets get in Opus. */
async function numbersOf(...packets) {
  const converter = await Converter.open(codecs, PCMU, OPUS);
  return packets
    .flatMap((rtp) => converter.convert(rtp))
    .map(decodeRtp)
    .map(({ sequence, timestamp }) => [sequence, timestamp]);
}

test('a tone in packets of 30 ms comes out whole in packets of 20, with the SSRC and one marker', async () => {
  const [converter, g711, opus] = await Promise.all([
    Converter.open(codecs, PCMU, OPUS),
    codecs.open(PCMU),
    codecs.open(OPUS),
  ]);
  const all = g711.encode(toPcm(tone(440, 16_000, 0.6)));
  const packets = Array.from({ length: 20 }, (_, n) =>
    packet(n, 240 * n, { marker: n === 0, payload: all.subarray(240 * n, 240 * n + 240) }),
  )
    .flatMap((rtp) => converter.convert(rtp))
    .map(decodeRtp);
  expect(packets).toMatchObject(
    Array.from({ length: 30 }, (_, n) => ({
      ssrc: 7,
      payloadType: 111,
      sequence: n,
      timestamp: 960 * n,
      marker: n === 0,
    })),
  );
  expect(pitchOf(joinSamples(packets.map(({ payload }) => opus.decode(payload))))).toBe(440);
});

test.each([
  [
    'a loss leaves a hole',
    [packet(1, 0), packet(3, 320)],
    [
      [1, 0],
      [3, 1920],
    ],
  ],
  [
    'a pause leaves none',
    [packet(1, 0), packet(2, 8000)],
    [
      [1, 0],
      [2, 48_000],
    ],
  ],
  ['a repeat and a straggler give nothing', [packet(2, 160), packet(2, 160), packet(1, 0)], [[2, 960]]],
  [
    'a new count is followed',
    [packet(9, 0), packet(1, 8000)],
    [
      [9, 0],
      [1, 48_000],
    ],
  ],
  ['packets of 10 ms are joined', [packet(1, 0, { ms: 10 }), packet(2, 80, { ms: 10 })], [[1, 0]]],
  [
    'both numbers wrap',
    [packet(65_535, 2 ** 32 - 160), packet(0, 0)],
    [
      [65_535, 2 ** 32 - 960],
      [0, 0],
    ],
  ],
])('%s', async (_name, packets, numbers) => {
  expect(await numbersOf(...packets)).toEqual(numbers);
});

test.each(FORMATS)('any payload that claims to be $codec gives a few whole frames', async (format) => {
  const converter = await Converter.open(codecs, format, USUAL_FORMAT.pcma);
  let sequence = 0;
  fc.assert(
    fc.property(fc.uint8Array({ minLength: 1, maxLength: 200, size: 'max' }), (payload) => {
      const lengths = converter.convert(packet(++sequence, 160 * sequence, { payload })).map(({ length }) => length);
      return lengths.length <= 12 && lengths.every((length) => length === 172);
    }),
    { seed: 11, numRuns: 150 },
  );
});
