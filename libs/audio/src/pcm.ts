// All sound in this project is mono, 16 bits, at the rate of AMR-WB.

export const SAMPLE_RATE = 16_000;
export const FRAME_MS = 20;
export const FRAME_SAMPLES = (SAMPLE_RATE * FRAME_MS) / 1000;

/** From the range -1 to 1. What is louder is clipped. */
export function toPcm(levels: Float32Array): Int16Array {
  return Int16Array.from(levels, (level) => Math.max(Math.min(Math.round(level * 32_768), 32_767), -32_768));
}

export function joinSamples(parts: readonly Int16Array[]): Int16Array {
  const joined = new Int16Array(parts.reduce((sum, { length }) => sum + length, 0));
  let at = 0;
  for (const part of parts) {
    joined.set(part, at);
    at += part.length;
  }
  return joined;
}
