import type { Clock, Millis } from '@mcptt/time';

export interface Rate {
  perSecond: number;
  atOnce: number;
}

/** A token bucket. */
export class Allowance {
  #left: number;
  #at: Millis;

  constructor(
    private readonly clock: Clock,
    private readonly rate: Rate,
  ) {
    this.#left = rate.atOnce;
    this.#at = clock.now();
  }

  /** False if there is none left for now. */
  take(): boolean {
    const now = this.clock.now();
    this.#left = Math.min(this.#left + ((now - this.#at) * this.rate.perSecond) / 1000, this.rate.atOnce);
    this.#at = now;
    if (this.#left < 1) return false;
    this.#left--;
    return true;
  }
}
