// A browser's microphone levels and filters what it hears, and starts anywhere in the sentence. So its sound is judged
// by its spectrum over time, and not by its waveform.
import { SAMPLE_RATE } from '@mcptt/audio';
import { SPEECH } from './speech.js';

const [WINDOW, HOP] = [256, 160];
const BANDS = Array.from({ length: 24 }, (_, band) => 250 + 125 * band);
/** 400 ms: two or three syllables. */
const PIECE = 40;
const ALIKE = 0.8;

/** The amplitude of one frequency, by Goertzel's algorithm under a Hann window. */
function amplitude(samples, from, length, hertz) {
  const factor = 2 * Math.cos((2 * Math.PI * hertz) / SAMPLE_RATE);
  let [last, before] = [0, 0];
  for (let at = 0; at < length; at++) {
    const next = samples[from + at] * (1 - Math.cos((2 * Math.PI * at) / length)) + factor * last - before;
    before = last;
    last = next;
  }
  return (2 * Math.sqrt(Math.max(last * last + before * before - factor * last * before, 0))) / length;
}

function spectrogram(samples) {
  const rows = Math.max(Math.floor((samples.length - WINDOW) / HOP), 0);
  return Float32Array.from({ length: rows * BANDS.length }, (_, cell) =>
    Math.sqrt(amplitude(samples, Math.floor(cell / BANDS.length) * HOP, WINDOW, BANDS[cell % BANDS.length])),
  );
}

/** Without what stays the same in each band, which any speech has in common, and scaled to a length of 1. */
function shapeOf(cells, row) {
  const shape = cells.slice(row * BANDS.length, (row + PIECE) * BANDS.length);
  const means = new Float32Array(BANDS.length);
  shape.forEach((cell, at) => (means[at % BANDS.length] += cell / PIECE));
  const centred = shape.map((cell, at) => cell - means[at % BANDS.length]);
  const size = Math.hypot(...centred) || 1;
  return centred.map((cell) => cell / size);
}

const rowsOf = (cells) => Math.max(cells.length / BANDS.length - PIECE, 0);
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
    const peak = heard.subarray(from, from + WINDOW).reduce((most, sample) => Math.max(most, Math.abs(sample)), 0);
    if (peak > 500 && amplitude(heard, from, WINDOW, hertz) > 0.7 * peak) hops++;
  }
  return (hops * HOP) / SAMPLE_RATE;
}
