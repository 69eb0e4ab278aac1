import { readFileSync } from 'node:fs';
import { FRAME_SAMPLES, readWav, SAMPLE_RATE } from '@mcptt/audio';
import { SAMPLE_SPEECH } from '@mcptt/audio/node';

export const SPEECH = readWav(readFileSync(SAMPLE_SPEECH));
/** Its first 0.7 s. */
export const WORDS = SPEECH.subarray(0, 35 * FRAME_SAMPLES);

/** Payloads that say which frame of which burst they are. */
export function numberedFrames(count, burst = 0) {
  return Array.from({ length: count }, (_, index) => Uint8Array.of(burst, index >> 8, index & 0xff, 0xaa));
}

/** Presses, sends, and releases. */
export const say = (call, payloads) => withFloor(call, () => call.send(payloads));
export const speak = (call, sound) => withFloor(call, () => call.speak(sound));

async function withFloor(call, talk) {
  const outcome = await call.press();
  if (!outcome.granted) throw new Error(`The floor was denied: ${outcome.cause}`);
  await talk();
  await call.release();
}

/** The correlation of two waveforms, 1 at best, allowing `heard` to be up to 20 ms late as a codec makes it. */
export function likeness(spoken, heard) {
  const dot = (a, b, lag) => {
    let sum = 0;
    for (let i = 0; i < a.length && i + lag < b.length; i++) sum += a[i] * b[i + lag];
    return sum;
  };
  const best = Math.max(...Array.from({ length: 320 }, (_, lag) => dot(spoken, heard, lag)));
  return best / Math.sqrt(dot(spoken, spoken, 0) * dot(heard, heard, 0));
}

/** Talks until `meanwhile` is done and a little longer, and resolves to all that was said. */
export async function talkDuring(call, meanwhile) {
  const frames = numberedFrames(12_000);
  let [said, isDone] = [0, false];
  const sayMore = async () => {
    if (!(await call.send(frames.slice(said, (said += 25)))))
      throw new Error(`The talker was cut off at frame ${said}.`);
  };
  const done = meanwhile().finally(() => (isDone = true));
  await call.press();
  await Promise.all([
    done,
    (async () => {
      while (!isDone && said < frames.length) await sayMore();
    })(),
  ]);
  await sayMore();
  await call.release();
  return frames.slice(0, said);
}

const PIECE = 7 * FRAME_SAMPLES;

/**
 * As `likeness`, for words that are somewhere in a longer recording. Each seventh of a second is looked for by itself,
 * since a jitter buffer may have put a pause between them. Every fourth sample is enough for the pitch of a voice.
 */
export function likenessWithin(spoken, recording) {
  const { sqrt } = Math;
  let [found, all] = [0, 0];
  for (let start = 0; start + PIECE <= spoken.length; start += PIECE) {
    const piece = spoken.subarray(start, start + PIECE).filter((_, at) => at % 4 === 0);
    const energy = piece.reduce((sum, sample) => sum + sample ** 2, 0);
    let best = 0;
    for (let lag = 0; lag + PIECE <= recording.length; lag += 2) {
      let [along, power] = [0, 1];
      for (let at = 0; at < piece.length; at++) {
        const sample = recording[lag + 4 * at];
        along += piece[at] * sample;
        power += sample * sample;
      }
      if (along / sqrt(power) > best) best = along / sqrt(power);
    }
    [found, all] = [found + best * sqrt(energy), all + energy];
  }
  return found / all;
}

/** For how many milliseconds a recording is little else than this pitch. */
export function toneIn(recording, hertz) {
  let ms = 0;
  for (let start = 0; start + FRAME_SAMPLES <= recording.length; start += FRAME_SAMPLES) {
    const frame = recording.subarray(start, start + FRAME_SAMPLES);
    const along = (wave) =>
      frame.reduce((sum, sample, at) => sum + sample * wave((2 * Math.PI * hertz * at) / SAMPLE_RATE), 0);
    const [power, energy] = [along(Math.sin) ** 2 + along(Math.cos) ** 2, Math.hypot(...frame) ** 2];
    if (energy > 1e8 && (2 * power) / FRAME_SAMPLES > 0.9 * energy) ms += 20;
  }
  return ms;
}
