import { holdTrace } from './telemetry/tracing.js';

/** Runs the tasks of one key one after another, and those of different keys side by side. */
export class KeyedQueue {
  readonly #lines = new Map<string, { last: Promise<unknown>; length: number }>();
  readonly #limit: number;

  /** @param limit how many tasks may wait for one key */
  constructor(limit: number) {
    this.#limit = limit;
  }

  /** The keys that have a task running. */
  has(key: string): boolean {
    return this.#lines.has(key);
  }

  /** With the one that is running. */
  lengthOf(key: string): number {
    return this.#lines.get(key)?.length ?? 0;
  }

  async run<Result>(key: string, task: () => Promise<Result> | Result): Promise<Result> {
    const line = this.#lines.get(key) ?? { last: Promise.resolve(), length: 0 };
    if (line.length >= this.#limit) throw new Error(`more than ${this.#limit} requests are waiting for one key`);
    this.#lines.set(key, line);
    line.length++;
    const releaseTrace = holdTrace();
    const result = line.last.then(task);
    line.last = result.catch(() => undefined);
    try {
      return await result;
    } finally {
      releaseTrace?.();
      if (--line.length === 0) this.#lines.delete(key);
    }
  }
}
