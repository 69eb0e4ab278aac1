import { FRAME_SAMPLES } from './pcm.js';
import type { Vocoder } from './vocoder.js';

export type Law = 'pcmu' | 'pcma';

const MU_BIAS = 0x84;
const MU_CLIP = 32_635;

/** ITU-T G.711: a sign, three bits of segment and four of step. µ-law inverts all bits, and A-law every other. */
export const COMPRESS: Record<Law, (sample: number) => number> = {
  pcmu(sample) {
    const biased = Math.min(Math.abs(sample), MU_CLIP) + MU_BIAS;
    const segment = 24 - Math.clz32(biased);
    return 0xff ^ ((sample < 0 ? 0x80 : 0) | (segment << 4) | ((biased >> (segment + 3)) & 0x0f));
  },
  pcma(sample) {
    const size = sample < 0 ? ~sample : sample;
    const segment = Math.max(24 - Math.clz32(size), 0);
    return 0x55 ^ ((sample < 0 ? 0 : 0x80) | (segment << 4) | ((size >> (Math.max(segment, 1) + 3)) & 0x0f));
  },
};

export const EXPAND: Record<Law, (octet: number) => number> = {
  pcmu(octet) {
    const code = octet ^ 0xff;
    const size = ((((code & 0x0f) << 3) + MU_BIAS) << ((code >> 4) & 7)) - MU_BIAS;
    return code & 0x80 ? 0 - size : size;
  },
  pcma(octet) {
    const code = octet ^ 0x55;
    const [segment, step] = [(code >> 4) & 7, ((code & 0x0f) << 4) + 8];
    const size = segment === 0 ? step : (step + 0x100) << (segment - 1);
    return code & 0x80 ? size : -size;
  },
};

/** A sinc under a Hamming window, at 16 kHz: flat to 3.3 kHz, and 50 dB down from 4.2 kHz. It delays by 2 ms. */
const TAPS = Float32Array.from({ length: 63 }, (_, tap) => {
  const [x, cutOff] = [tap - 31, 3750 / 8000];
  const sinc = x === 0 ? cutOff : Math.sin(Math.PI * cutOff * x) / (Math.PI * x);
  return sinc * (0.54 + 0.46 * Math.cos((Math.PI * x) / 31));
});

/** Keeps the telephone band of a stream at 16 kHz. */
class LowPass {
  #past = new Float32Array(TAPS.length - 1);

  /** Every `step`th sample of the result. */
  run(input: ArrayLike<number>, step: number): Int16Array {
    const sound = new Float32Array(this.#past.length + input.length);
    sound.set(this.#past);
    sound.set(input, this.#past.length);
    this.#past = sound.slice(input.length);
    const output = new Int16Array(input.length / step);
    for (let index = 0; index < output.length; index++) {
      let sum = 0;
      for (let tap = 0; tap < TAPS.length; tap++) sum += (TAPS[tap] ?? 0) * (sound[index * step + tap] ?? 0);
      output[index] = Math.max(Math.min(Math.round(sum), 32_767), -32_768);
    }
    return output;
  }
}

/** G.711 has half our sample rate, and hides a gap with silence. */
export function openG711(law: Law): Vocoder {
  const [down, up, compress, expand] = [new LowPass(), new LowPass(), COMPRESS[law], EXPAND[law]];
  return {
    encode: (samples) => Uint8Array.from(down.run(samples, 2), compress),
    decode(payload) {
      const stuffed = new Float32Array(payload?.length ? 2 * payload.length : FRAME_SAMPLES);
      payload?.forEach((octet, index) => (stuffed[2 * index] = 2 * expand(octet)));
      return up.run(stuffed, 1);
    },
    close: () => undefined,
  };
}
