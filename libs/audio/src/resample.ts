/** Zero crossings of the filter on each side. With the window below, aliases are some 70 dB down. */
const LOBES = 16;
/** The filter's response is worked out once, at this many points per zero crossing. */
const POINTS_PER_LOBE = 512;
/** The cut-off as a share of the lower Nyquist frequency, which leaves the filter room to fall. */
const PASSBAND = 0.9;

/** A sinc under a Blackman window. */
function filterResponse(): Float32Array {
  return Float32Array.from({ length: LOBES * POINTS_PER_LOBE }, (_, point) => {
    const x = (Math.PI * point) / POINTS_PER_LOBE;
    const window = 0.42 + 0.5 * Math.cos(x / LOBES) + 0.08 * Math.cos((2 * x) / LOBES);
    return point === 0 ? 1 : (Math.sin(x) / x) * window;
  });
}

export function resample(input: Float32Array, fromRate: number, toRate: number): Float32Array {
  if (fromRate === toRate) return input;
  const response = filterResponse();
  const step = fromRate / toRate;
  const cutOff = PASSBAND * Math.min(1, 1 / step);
  const reach = LOBES / cutOff;
  return Float32Array.from({ length: Math.round(input.length / step) }, (_, index) => {
    const centre = index * step;
    const last = Math.min(centre + reach, input.length - 1);
    let sum = 0;
    for (let at = Math.max(Math.ceil(centre - reach), 0); at <= last; at++) {
      sum += (input[at] ?? 0) * (response[Math.round(Math.abs(at - centre) * cutOff * POINTS_PER_LOBE)] ?? 0);
    }
    return sum * cutOff;
  });
}
