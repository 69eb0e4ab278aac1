import type { Cancel, Clock, Millis } from '@mcptt/time';

/** A timer that runs longer is the real clock's. Most of those are cancelled, and would lie around until they are due. */
const HORIZON_MS = 5000;

export interface Happening {
  at: Millis;
  action: (() => void) | undefined;
}

/** Stands still until it is told to catch up. Timers and what has happened meanwhile then run in order, each at its own time. */
export class LaggingClock implements Clock {
  /** The next one is last. */
  readonly #timers: Happening[] = [];
  #now: Millis;
  #isCatchingUp = false;

  /** @param gather gives what has happened since it was last asked, in any order */
  constructor(
    private readonly real: Clock,
    private readonly gather: () => Happening[],
  ) {
    this.#now = real.now();
  }

  now(): Millis {
    return this.#now;
  }

  after(delay: Millis, action: () => void): Cancel {
    const timer: Happening = { at: this.#now + delay, action };
    if (delay > HORIZON_MS) {
      const cancel = this.real.after(timer.at - this.real.now(), () => {
        this.catchUp();
        timer.action?.();
      });
      return () => {
        timer.action = undefined;
        cancel();
      };
    }
    const timers = this.#timers;
    let index = timers.length;
    for (let later = timers[index - 1]; later && later.at <= timer.at; later = timers[index - 1])
      timers[index--] = later;
    timers[index] = timer;
    return () => (timer.action = undefined);
  }

  catchUp(): void {
    if (this.#isCatchingUp) return;
    this.#isCatchingUp = true;
    try {
      const end = this.real.now();
      for (const { at, action } of this.gather().sort((a, b) => a.at - b.at)) {
        this.#runUntil(Math.min(at, this.real.now()));
        action?.();
      }
      this.#runUntil(end);
    } finally {
      this.#isCatchingUp = false;
    }
  }

  #runUntil(end: Millis): void {
    for (let next = this.#timers.at(-1); next && next.at <= end; next = this.#timers.at(-1)) {
      this.#timers.pop();
      this.#now = Math.max(this.#now, next.at);
      next.action?.();
    }
    this.#now = Math.max(this.#now, end);
  }
}
