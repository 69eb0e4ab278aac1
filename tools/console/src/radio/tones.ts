import { joinSamples, SAMPLE_RATE, toPcm } from '@mcptt/audio';

/** Hertz and milliseconds. 0 Hz is a pause. */
const NOTES = {
  granted: '910:30 0:20 910:30 0:20 910:50',
  denied: '320:450',
  queued: '640:90 0:70 480:140',
  ringing: '770:250 960:250 770:250 960:250 0:2000',
  // With a long pause, in which whoever needs help can be heard.
  emergency: '1400:160 1000:160 1400:160 1000:160 0:2400',
  lost: '480:150 0:40 400:150 0:40 320:300',
};
export type ToneName = keyof typeof NOTES;

const LEVEL = 0.2;
/** A note that starts or stops at once clicks. */
const RAMP_SAMPLES = 0.004 * SAMPLE_RATE;

export function toneOf(name: ToneName): Int16Array {
  return joinSamples(
    NOTES[name].split(' ').map((note) => {
      const [hertz = 0, ms = 0] = note.split(':').map(Number);
      const length = (ms * SAMPLE_RATE) / 1000;
      const levelAt = (at: number): number =>
        LEVEL *
        Math.min(1, at / RAMP_SAMPLES, (length - at) / RAMP_SAMPLES) *
        Math.sin((2 * Math.PI * hertz * at) / SAMPLE_RATE);
      return toPcm(Float32Array.from({ length }, (_, at) => levelAt(at)));
    }),
  );
}
