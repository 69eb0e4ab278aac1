import type { Cancel, Clock, Millis } from '@mcptt/time';

/** A timer that runs longer is the real clock's. Most of those are cancelled, and would lie around until they are due. */
const HORIZON_MS = 5000;

export interface Happening {
  at: Millis;
  action: (() => void) | undefined;
}

/** Stands still until it is told to catch up. Timers and what has happened meanwhile then run in order, each at its own time. */
export class LaggingClock implements Clock {
  /** By the millisecond in which they are due, counted from the start. */
  readonly #timers = new Map<number, Happening[]>();
  /** The first millisecond whose timers have not all run. */
  #due = 0;
  readonly #start: Millis;
  #now: Millis;
  #isCatchingUp = false;

  /** @param gather gives what has happened since it was last asked, in any order */
  constructor(
    private readonly real: Clock,
    private readonly gather: () => Happening[],
  ) {
    this.#now = real.now();
    this.#start = Math.ceil(this.#now);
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
    const due = Math.max(Math.ceil(timer.at - this.#start), this.#due);
    if (!this.#timers.get(due)?.push(timer)) this.#timers.set(due, [timer]);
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
    for (; this.#start + this.#due <= end; this.#due++) {
      const timers = this.#timers.get(this.#due);
      if (!timers) continue;
      this.#now = Math.max(this.#now, this.#start + this.#due);
      // One that is set for now joins the end.
      for (const { action } of timers) action?.();
      this.#timers.delete(this.#due);
    }
    this.#now = Math.max(this.#now, end);
  }
}
