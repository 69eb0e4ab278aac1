import type { Millis } from '@mcptt/time';

const SMALLEST_MS = 0.01;
const GROWTH = 1.01;

/** What goes between processes: counts by bucket, and the misses. */
export interface HistogramData {
  buckets: [bucket: number, count: number][];
  misses: number;
}

/** Times in buckets 1% apart, which add up over processes. Each is read as its bucket's upper edge, so never as better. */
export class Histogram {
  readonly #buckets = new Map<number, number>();
  #samples = 0;
  #misses = 0;

  /** With the misses. */
  get samples(): number {
    return this.#samples + this.#misses;
  }

  get misses(): number {
    return this.#misses;
  }

  /** What never happened is `Infinity`. */
  record(time: Millis, count = 1): void {
    if (time === Infinity) this.#misses += count;
    else this.#add(Math.ceil(Math.log(Math.max(time, SMALLEST_MS) / SMALLEST_MS) / Math.log(GROWTH)), count);
  }

  merge({ buckets, misses }: HistogramData): this {
    for (const [bucket, count] of buckets) this.#add(bucket, count);
    this.#misses += misses;
    return this;
  }

  toJSON(): HistogramData {
    return { buckets: [...this.#buckets], misses: this.#misses };
  }

  /** The least time that this share of the samples does not exceed. Undefined if there are none. */
  percentile(share: number): Millis | undefined {
    if (this.samples === 0) return undefined;
    return this.distribution.find(([, within]) => within >= share - 1e-12)?.[0] ?? Infinity;
  }

  shareUnder(limit: Millis): number {
    return this.distribution.findLast(([time]) => time < limit)?.[1] ?? 0;
  }

  /** Rising times, each with the share of all samples that is within it. */
  get distribution(): [time: Millis, share: number][] {
    let within = 0;
    return [...this.#buckets]
      .sort(([a], [b]) => a - b)
      .map(([bucket, count]) => [SMALLEST_MS * GROWTH ** bucket, (within += count) / this.samples]);
  }

  #add(bucket: number, count: number): void {
    this.#buckets.set(bucket, (this.#buckets.get(bucket) ?? 0) + count);
    this.#samples += count;
  }
}
