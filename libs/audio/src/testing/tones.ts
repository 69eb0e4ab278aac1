/** A sine wave, in the range -1 to 1. */
export function tone(hertz: number, rate: number, seconds: number, peak = 0.5): Float32Array {
  return Float32Array.from({ length: rate * seconds }, (_, i) => peak * Math.sin((2 * Math.PI * hertz * i) / rate));
}

/** The middle half, which is clear of a filter's or a codec's start and end. */
function middle(sound: Float32Array | Int16Array): number[] {
  return [...sound.subarray(sound.length / 4, (3 * sound.length) / 4)];
}

/** The peak of the sine wave that has the same power. */
export function levelOf(sound: Float32Array | Int16Array): number {
  const samples = middle(sound);
  return Math.sqrt((2 * samples.reduce((sum, sample) => sum + sample ** 2, 0)) / samples.length);
}

/** In hertz, to the nearest ten, from how often the sound rises through zero. */
export function pitchOf(sound: Float32Array | Int16Array, rate = 16_000): number {
  const samples = middle(sound);
  const rises = samples.filter((sample, i) => sample >= 0 && samples[i - 1] < 0).length;
  return 10 * Math.round((rises * rate) / samples.length / 10);
}
