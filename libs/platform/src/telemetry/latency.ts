import type { Histogram } from '@opentelemetry/sdk-metrics';

/** Among them the limits of TS 22.179 6.15.3: 300 ms for access, and 1 s with call set-up. */
const BUCKETS_S = [0.001, 0.003, 0.01, 0.03, 0.1, 0.2, 0.3, 0.5, 1, 3, 10, 30];

export type Labels = Record<string, string | number | boolean>;

/** For each label, the values whose series exist from the start. `rate` misses the event that creates a series. */
export type KnownLabels<Of extends Labels> = { [Name in keyof Of]: readonly Of[Name][] };

export function combinationsOf<Of extends Labels>(known: KnownLabels<Of>): Of[] {
  return Object.entries<readonly Labels[string][]>(known).reduce<Labels[]>(
    (sets, [name, values]) => sets.flatMap((set) => values.map((value) => ({ ...set, [name]: value }))),
    [{}],
  ) as Of[];
}

interface Series {
  attributes: Labels;
  value: Histogram & { sum: number };
}

/** A histogram of durations. Unlike the SDK's, it can have series that nothing has been recorded in. */
export class Latency<Of extends Labels> {
  readonly #names: string[];
  readonly #series = new Map<string, Series>();

  constructor(known: KnownLabels<Of>) {
    this.#names = Object.keys(known);
    for (const labels of combinationsOf(known)) this.#seriesOf(labels);
  }

  get series(): Series[] {
    return structuredClone([...this.#series.values()]);
  }

  record(seconds: number, labels: Of): void {
    const { value } = this.#seriesOf(labels);
    const bucket = BUCKETS_S.filter((limit) => limit < seconds).length;
    value.buckets.counts[bucket] = (value.buckets.counts[bucket] ?? 0) + 1;
    value.count++;
    value.sum += seconds;
  }

  #seriesOf(labels: Of): Series {
    const key = this.#names.map((name) => labels[name]).join();
    const series = this.#series.get(key) ?? {
      attributes: labels,
      value: { buckets: { boundaries: BUCKETS_S, counts: [0, ...BUCKETS_S.map(() => 0)] }, count: 0, sum: 0 },
    };
    this.#series.set(key, series);
    return series;
  }
}
