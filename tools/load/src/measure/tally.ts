import type { Millis } from '@mcptt/time';
import type { Way } from '../script/cast.js';
import { Histogram, type HistogramData } from './histogram.js';

/** Further causes are counted together. */
const MAX_CAUSES = 32;

export type Measure =
  | 'access'
  | 'urgent-access'
  | 'contended-answer'
  | 'servers-share'
  | 'set-up'
  | 'mouth-to-ear'
  | 'late-entry'
  | 'registration';
export type Series = `${Measure}/${Way}`;
export type Count = `${'frames' | 'lost-at-start' | 'lost-within' | 'lost-at-end' | 'came-otherwise'}/${Way}`;
type Heard = `${number}/${Way}`;

export interface TallyData {
  times: [Series, HistogramData][];
  counts: [Count, number][];
  heard: [Heard, number][];
  failures: [string, number][];
}

/** What handsets have seen. The tallies of processes, and of seconds, add up to that of the run. */
export class Tally {
  readonly #times = new Map<Series, Histogram>();
  readonly #counts = new Map<Count, number>();
  /** By burst, how many have heard any of it. */
  readonly #heard = new Map<Heard, number>();
  readonly #failures = new Map<string, number>();

  /** Of both ways, unless one is given. */
  timesOf(measure: Measure, way?: Way): Histogram {
    const all = new Histogram();
    for (const [series, times] of this.#times)
      if (series.startsWith(`${measure}/${way ?? ''}`)) all.merge(times.toJSON());
    return all;
  }

  countOf(count: Count): number {
    return this.#counts.get(count) ?? 0;
  }

  get failures(): Record<string, number> {
    return Object.fromEntries(this.#failures);
  }

  time(series: Series, time: Millis, count = 1): void {
    this.#histogram(series).record(time, count);
  }

  count(count: Count, more = 1): void {
    add(this.#counts, count, more);
  }

  hear(burst: number, way: Way): void {
    add(this.#heard, `${burst}/${way}`, 1);
  }

  fail(cause: string, more = 1): void {
    add(this.#failures, this.#failures.has(cause) || this.#failures.size < MAX_CAUSES ? cause : 'Other causes.', more);
  }

  /** Each listener who should have heard a burst, and has heard nothing of it, is a miss. */
  missUnheard(audiences: ReadonlyMap<number, Record<Way, number>>): void {
    for (const [burst, audience] of audiences) {
      for (const [way, expected] of Object.entries(audience) as [Way, number][]) {
        const missing = expected - (this.#heard.get(`${burst}/${way}`) ?? 0);
        if (missing > 0) this.time(`mouth-to-ear/${way}`, Infinity, missing);
      }
    }
  }

  merge({ times, counts, heard, failures }: TallyData): this {
    for (const [series, data] of times) this.#histogram(series).merge(data);
    for (const [count, more] of counts) this.count(count, more);
    for (const [burst, more] of heard) add(this.#heard, burst, more);
    for (const [cause, more] of failures) this.fail(cause, more);
    return this;
  }

  /** Hands over all that has been tallied, and starts again. */
  take(): TallyData {
    const data: TallyData = {
      times: [...this.#times].map(([series, times]) => [series, times.toJSON()]),
      counts: [...this.#counts],
      heard: [...this.#heard],
      failures: [...this.#failures],
    };
    for (const table of [this.#times, this.#counts, this.#heard, this.#failures]) table.clear();
    return data;
  }

  #histogram(series: Series): Histogram {
    const histogram = this.#times.get(series) ?? new Histogram();
    this.#times.set(series, histogram);
    return histogram;
  }
}

function add<Key>(table: Map<Key, number>, key: Key, more: number): void {
  table.set(key, (table.get(key) ?? 0) + more);
}
