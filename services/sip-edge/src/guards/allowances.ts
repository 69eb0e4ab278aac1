import type { Clock, Millis } from '@mcptt/time';

export interface Rate {
  atOnce: number;
  perSecond: number;
}

/** Past twice this many, senders are forgotten early, and so start afresh. */
const MAX_SENDERS = 100_000;

/** A token bucket for each sender, kept as the time at which it is full again. One that is full takes no memory. */
export class Allowances {
  #recent = new Map<string, Millis>();
  #older = new Map<string, Millis>();
  #since: Millis = -Infinity;
  readonly #each: Millis;
  readonly #whole: Millis;

  constructor(
    private readonly clock: Clock,
    { atOnce, perSecond }: Rate,
  ) {
    this.#each = 1000 / perSecond;
    this.#whole = atOnce * this.#each;
  }

  hasAny(sender: string): boolean {
    return this.#owed(sender, this.clock.now()) + this.#each <= this.#whole;
  }

  /** False if there is none left. With fewer than `count`, it takes those. */
  take(sender: string, count = 1): boolean {
    const now = this.clock.now();
    const owed = this.#owed(sender, now);
    if (now - this.#since > this.#whole || this.#recent.size >= MAX_SENDERS)
      [this.#older, this.#recent, this.#since] = [this.#recent, new Map<string, Millis>(), now];
    if (owed + this.#each > this.#whole) return false;
    this.#recent.set(sender, now + Math.min(owed + count * this.#each, this.#whole));
    return true;
  }

  #owed(sender: string, now: Millis): Millis {
    return Math.max((this.#recent.get(sender) ?? this.#older.get(sender) ?? 0) - now, 0);
  }
}
