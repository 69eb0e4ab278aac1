import type { Cancel, Clock, Millis } from './clock.js';

/** Wakes a state machine at its next deadline. Setting the same deadline again costs nothing. */
export class Alarm {
  readonly #clock: Clock;
  readonly #ring: () => void;
  #at: Millis | undefined;
  #cancel: Cancel | undefined;

  constructor(clock: Clock, ring: () => void) {
    this.#clock = clock;
    this.#ring = ring;
  }

  /** Replaces the deadline; `undefined` switches the alarm off. */
  set(at: Millis | undefined): void {
    if (at === this.#at) return;
    this.#cancel?.();
    this.#at = at;
    if (at === undefined) return;
    this.#cancel = this.#clock.after(at - this.#clock.now(), () => {
      this.#at = undefined;
      // A system timer may fire a fraction of a millisecond early.
      if (this.#clock.now() < at) this.set(at);
      else this.#ring();
    });
  }
}
