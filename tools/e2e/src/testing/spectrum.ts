// A browser's microphone levels and filters what it hears, and starts anywhere in the sentence. So its sound is judged
// by its spectrum over time, and not by its waveform.
import { SAMPLE_RATE } from '@mcptt/audio';
import { SPEECH } from './speech.js';

// A global is slow to reach in Jest's sandbox.
const { abs, cos, floor, hypot, max, PI, sqrt } = Math;

const [WINDOW, HOP] = [256, 160];
const HANN = Float64Array.from({ length: WINDOW }, (_, at) => 1 - cos((2 * PI * at) / WINDOW));
const BANDS = Array.from({ length: 24 }, (_, band) => 250 + 125 * band);
/** 400 ms: two or three syllables. */
const PIECE = 40;
const ALIKE = 0.85;

/** The amplitude of one frequency, by Goertzel's algorithm under a Hann window. */
function amplitude(samples, from, hertz) {
  const factor = 2 * cos((2 * PI * hertz) / SAMPLE_RATE);
  let [last, before] = [0, 0];
  for (let at = 0; at < WINDOW; at++) {
    const next = samples[from + at] * HANN[at] + factor * last - before;
    before = last;
    last = next;
  }
  return (2 * sqrt(max(last * last + before * before - factor * last * before, 0))) / WINDOW;
}

function spectrogram(samples) {
  const rows = max(floor((samples.length - WINDOW) / HOP), 0);
  return Float32Array.from({ length: rows * BANDS.length }, (_, cell) =>
    sqrt(amplitude(samples, floor(cell / BANDS.length) * HOP, BANDS[cell % BANDS.length])),
  );
}

/** Without what stays the same in each band, which any speech has in common, and scaled to a length of 1. */
function shapeOf(cells, row) {
  const shape = cells.slice(row * BANDS.length, (row + PIECE) * BANDS.length);
  const means = new Float32Array(BANDS.length);
  shape.forEach((cell, at) => (means[at % BANDS.length] += cell / PIECE));
  const centred = shape.map((cell, at) => cell - means[at % BANDS.length]);
  const size = hypot(...centred) || 1;
  return centred.map((cell) => cell / size);
}

const rowsOf = (cells) => max(cells.length / BANDS.length - PIECE, 0);
let sentence;

/** How many seconds of `heard` are pieces of the sample sentence. */
export function secondsOfSpeech(heard) {
  if (!sentence) {
    const cells = spectrogram(SPEECH);
    sentence = Array.from({ length: rowsOf(cells) }, (_, row) => shapeOf(cells, row));
  }
  const cells = spectrogram(heard);
  let pieces = 0;
  for (let row = 0; row < rowsOf(cells); row += PIECE / 2) {
    const shape = shapeOf(cells, row);
    const isLike = (other) => {
      let sum = 0;
      for (let at = 0; at < shape.length; at++) sum += shape[at] * other[at];
      return sum > ALIKE;
    };
    if (sentence.some(isLike)) pieces++;
  }
  return (pieces * (PIECE / 2) * HOP) / SAMPLE_RATE;
}

/** How many seconds of `heard` are mostly a tone of this pitch. */
export function secondsOfTone(heard, hertz) {
  let hops = 0;
  for (let from = 0; from + WINDOW <= heard.length; from += HOP) {
    const peak = heard.subarray(from, from + WINDOW).reduce((most, sample) => max(most, abs(sample)), 0);
    if (peak > 500 && amplitude(heard, from, hertz) > 0.7 * peak) hops++;
  }
  return (hops * HOP) / SAMPLE_RATE;
}
