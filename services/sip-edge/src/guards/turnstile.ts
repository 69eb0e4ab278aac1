import type { Clock } from '@mcptt/time';

export const TURNSTILE = {
  /** Enough to keep the registration service busy, and so few that it has no queue of its own. */
  inside: 24,
  /** A place is given away after this long, so that one hung replica does not hold up the users of the others. */
  stayMs: 100,
  waiting: 20_000,
  /** Anybody may claim urgency. So one turn in this many is for the others, however many do. */
  fairTurn: 4,
};

/**
 * Who goes first: a stranger who claims urgency, as a handset does that has lost its edge in mid-call; one who has signed
 * in; any other stranger; and one from an address whose requests prove nothing, whatever they claim.
 */
const RANKS = ['urgent', 'member', 'newcomer', 'suspect'] as const;
const FAIR_RANKS = ['member', 'newcomer', 'urgent', 'suspect'] as const;
export type Rank = (typeof RANKS)[number];

export interface Entrant {
  rank: Rank;
  /** At most one with each key waits. */
  key: string;
  /** Asked again at the head of the queue, since a flood is all in there before its first request has failed. */
  isSuspect(): boolean;
}

/** Lets registrations in a few at a time. In a storm the queue is then here, where calls and those in them can pass it. */
export class Turnstile {
  readonly #queues: Record<Rank, Entrant[]> = { urgent: [], member: [], newcomer: [], suspect: [] };
  readonly #waiting = new Map<string, { entrant: Entrant; settle(mayEnter: boolean): void }>();
  #inside = 0;
  #turns = 0;

  constructor(private readonly clock: Clock) {}

  /** False, without the work being done, if too many of this rank are waiting. */
  async pass(entrant: Entrant, work: () => Promise<void>): Promise<boolean> {
    if (this.#inside < TURNSTILE.inside) this.#inside++;
    else if (!(await this.#wait(entrant))) return false;

    let hasLeft = false;
    const leave = (): void => {
      if (hasLeft) return;
      hasLeft = true;
      if (--this.#inside < TURNSTILE.inside) this.#admitNext();
    };
    const cancel = this.clock.after(TURNSTILE.stayMs, leave);
    try {
      await work();
      return true;
    } finally {
      cancel();
      leave();
    }
  }

  /** Whoever waits with this key goes in at once. */
  hurry(key: string): void {
    this.#settle(key, true);
  }

  #wait(entrant: Entrant): Promise<boolean> {
    return new Promise((settle) => {
      this.#waiting.set(entrant.key, { entrant, settle });
      this.#queue(entrant, entrant.isSuspect() ? 'suspect' : entrant.rank);
    });
  }

  #queue(entrant: Entrant, rank: Rank): void {
    if (this.#queues[rank].length < TURNSTILE.waiting) this.#queues[rank].push(entrant);
    // Those who claim urgency must not leave one who needs it worse off than a newcomer.
    else if (rank === 'urgent') this.#queue(entrant, 'newcomer');
    else this.#settle(entrant.key, false);
  }

  #admitNext(): void {
    for (const rank of ++this.#turns % TURNSTILE.fairTurn === 0 ? FAIR_RANKS : RANKS) {
      for (let entrant; (entrant = this.#queues[rank].shift());) {
        if (this.#waiting.get(entrant.key)?.entrant !== entrant) continue;
        if (rank === 'suspect' || !entrant.isSuspect()) return this.#settle(entrant.key, true);
        this.#queue(entrant, 'suspect');
      }
    }
  }

  #settle(key: string, mayEnter: boolean): void {
    const waiter = this.#waiting.get(key);
    if (waiter && mayEnter) this.#inside++;
    this.#waiting.delete(key);
    waiter?.settle(mayEnter);
  }
}
