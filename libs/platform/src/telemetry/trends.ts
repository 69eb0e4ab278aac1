import { type CountName, TakeTrends, type TimeName, TREND_STEP_MS, TrendsReported } from '@mcptt/contracts';
import type { Millis } from '@mcptt/time';
import { onEachBeat } from '../beat.js';
import type { Bus } from '../bus/bus.js';
import { TrendLog } from './trend-log.js';

/** Remembers the last minutes for the console's plots, which so need no Prometheus, and tells `admin` when it asks. */
export class Trends {
  readonly #log = new TrendLog();
  readonly #samplers: ((at: Millis) => void)[] = [];
  #isInUse = false;

  constructor(
    private readonly bus: Bus,
    private readonly instance: string,
  ) {}

  level(name: CountName, read: () => number): void {
    this.#start();
    this.#samplers.push((at) => this.#log.set(name, read(), at));
  }

  /** `read` gives the count since the start of the process. */
  total(name: CountName, read: () => number): void {
    this.#start();
    let last = 0;
    this.#samplers.push((at) => {
      const count = read();
      this.#log.add(name, count - last, at);
      last = count;
    });
  }

  time(name: TimeName, ms: Millis): void {
    this.#start();
    this.#log.time(name, ms, Date.now());
  }

  #start(): void {
    if (this.#isInUse) return;
    this.#isInUse = true;
    // A beat comes as a step ends, or a little before or after that.
    onEachBeat(TREND_STEP_MS, () => this.#sample(Date.now() - TREND_STEP_MS / 2));
    this.bus.on(TakeTrends, () => {
      const now = Date.now();
      this.#sample(now);
      this.bus.emit(TrendsReported, { instance: this.instance, steps: this.#log.steps(now) });
    });
  }

  #sample(at: Millis): void {
    for (const sample of this.#samplers) sample(at);
  }
}
