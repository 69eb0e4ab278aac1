import type { Cancel, Clock, Millis } from './clock.js';

/** The named timers of one protocol entity. Starting a running timer restarts it. */
export class Timers<Name extends string> {
  readonly #clock: Clock;
  readonly #running = new Map<Name, Cancel>();

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  start(name: Name, delay: Millis, action: () => void): void {
    this.stop(name);
    const cancel = this.#clock.after(delay, () => {
      this.#running.delete(name);
      action();
    });
    this.#running.set(name, cancel);
  }

  /** Runs `action` again and again, doubling the interval from `first` up to `longest`. */
  repeat(name: Name, first: Millis, longest: Millis, action: () => void): void {
    this.start(name, first, () => {
      this.repeat(name, Math.min(first * 2, longest), longest, action);
      action();
    });
  }

  isRunning(name: Name): boolean {
    return this.#running.has(name);
  }

  stop(...names: Name[]): void {
    for (const name of names) {
      this.#running.get(name)?.();
      this.#running.delete(name);
    }
  }

  stopAll(): void {
    this.stop(...this.#running.keys());
  }
}
