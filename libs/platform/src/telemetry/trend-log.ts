import { type CountName, type TimeName, TREND_STEP_MS, TREND_STEPS, type TrendStep } from '@mcptt/contracts';
import type { Millis } from '@mcptt/time';

/** A longer time counts as this, so a step has at most 330 different ones. */
const LONGEST_MS = 60_000;

/** The last `TREND_STEPS` steps of one replica. They begin at the same moments in all, and so can be added up. */
export class TrendLog {
  #steps: TrendStep[] = [];

  steps(now: Millis): TrendStep[] {
    const oldest = numberAt(now) - TREND_STEPS + 1;
    return this.#steps.filter(({ number }) => number >= oldest);
  }

  set(name: CountName, value: number, now: Millis): void {
    if (value !== 0 || this.#steps.at(-1)?.counts[name]) this.#stepAt(now).counts[name] = value;
  }

  add(name: CountName, amount: number, now: Millis): void {
    if (amount === 0) return;
    const { counts } = this.#stepAt(now);
    counts[name] = (counts[name] ?? 0) + amount;
  }

  /** It is rounded up to two digits, so nothing that is over a limit of 300 or 1,000 ms seems to be within it. */
  time(name: TimeName, ms: Millis, now: Millis): void {
    const whole = Math.min(Math.max(Math.ceil(ms), 1), LONGEST_MS);
    const unit = 10 ** Math.max(String(whole).length - 2, 0);
    const rounded = Math.ceil(whole / unit) * unit;
    const times = (this.#stepAt(now).times[name] ??= {});
    times[rounded] = (times[rounded] ?? 0) + 1;
  }

  #stepAt(now: Millis): TrendStep {
    const number = numberAt(now);
    const known = this.#steps.findLast((step) => step.number === number);
    if (known) return known;
    const step = { number, counts: {}, times: {} };
    this.#steps = [...this.#steps.slice(1 - TREND_STEPS), step];
    return step;
  }
}

function numberAt(now: Millis): number {
  return Math.floor(now / TREND_STEP_MS);
}
