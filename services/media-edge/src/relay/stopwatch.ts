import type { Millis } from '@mcptt/time';

/** A handset repeats an unanswered request sooner than this (T101), so a later one is a new press. */
const GIVEN_UP_MS = 2000;

/** How long one press waited for its grant. */
export interface Access {
  waitedMs: Millis;
  /** The handset was told that it is in the queue. */
  wasQueued: boolean;
}

/** Times one leg's presses, from the first Floor Request that reaches the edge to the grant. */
export class Stopwatch {
  #wait: { since: Millis; askedAt: Millis; wasQueued: boolean } | undefined;

  /** With `isRepeat`, the leg already has the floor or waits for it. */
  asked(now: Millis, isRepeat: boolean): void {
    const wait = this.#wait;
    const hadGivenUp = wait && !wait.wasQueued && now - wait.askedAt > GIVEN_UP_MS;
    if (!isRepeat || hadGivenUp) this.#wait = { since: now, askedAt: now, wasQueued: false };
    else if (wait) wait.askedAt = now;
  }

  queued(): void {
    if (this.#wait) this.#wait.wasQueued = true;
  }

  /** Undefined if no Floor Request led to the grant, as with the implicit one of a call's set-up. */
  granted(now: Millis): Access | undefined {
    const wait = this.#wait;
    this.#wait = undefined;
    return wait && { waitedMs: now - wait.since, wasQueued: wait.wasQueued };
  }
}
