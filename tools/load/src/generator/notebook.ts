import { type Millis, systemClock } from '@mcptt/time';
import { type Series, Tally } from '../measure/tally.js';

/** Where the handsets of a process write down what they see, by the lead's clock. */
export class Notebook {
  readonly tally = new Tally();
  /** How far the lead's clock is ahead of ours. */
  offsetMs = 0;
  lastFrameAt: Millis = 0;
  readonly #running = new Set<{ series: readonly Series[] }>();

  now(clock = systemClock): Millis {
    return clock.now() + this.offsetMs;
  }

  /** Times `attempt` from `since`, which is when it was due and not when it was made. One that fails is a miss. */
  async time<Result>(series: readonly Series[], since: Millis, attempt: () => Promise<Result>): Promise<Result> {
    const entry = { series };
    this.#running.add(entry);
    const record = (time: Millis): void => {
      if (this.#running.delete(entry)) for (const each of series) this.tally.time(each, time);
    };
    try {
      const result = await attempt();
      record(this.now() - since);
      return result;
    } finally {
      record(Infinity);
    }
  }

  /** What has not been answered by the end is a miss too. */
  giveUp(): void {
    for (const { series } of this.#running) {
      for (const each of series) this.tally.time(each, Infinity);
      this.tally.fail('There was no answer by the end of the run.');
    }
    this.#running.clear();
  }
}
