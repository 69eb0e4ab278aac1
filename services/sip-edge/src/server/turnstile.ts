import type { SipRequest } from '@mcptt/sip';
import type { Clock } from '@mcptt/time';

export const TURNSTILE = {
  /** Enough to keep the registration service busy, and so few that it has no queue of its own. */
  inside: 24,
  /** A place is given away after this long, so that one hung replica does not hold up the users of the others. */
  stayMs: 100,
  waiting: 20_000,
};

/** Who goes first. One who has begun is let finish before another begins. */
const RANKS = ['urgent', 'registered', 'newcomer'] as const;
export type Rank = (typeof RANKS)[number];

/** Undefined for a request that need not wait. Anyone may claim urgency: if all do, it is first come, first served. */
export function rankOf({ method, headers }: SipRequest): Rank | undefined {
  if (method !== 'REGISTER' && method !== 'PUBLISH' && method !== 'SUBSCRIBE') return undefined;
  if (/^(urgent|emergency)$/i.test(headers.get('Priority') ?? '')) return 'urgent';
  return method === 'REGISTER' ? 'newcomer' : 'registered';
}

/** Lets registrations in a few at a time. In a storm the queue is then here, where calls and those in them can pass it. */
export class Turnstile {
  readonly #queues: Record<Rank, (() => void)[]> = { urgent: [], registered: [], newcomer: [] };
  #inside = 0;

  constructor(private readonly clock: Clock) {}

  /** False, without the work being done, if too many of this rank are waiting. */
  async pass(rank: Rank, work: () => Promise<void>): Promise<boolean> {
    const queue = this.#queues[rank];
    if (queue.length >= TURNSTILE.waiting) return false;
    if (this.#inside < TURNSTILE.inside) this.#inside++;
    else await new Promise<void>((enter) => queue.push(enter));

    let hasLeft = false;
    const leave = (): void => {
      if (!hasLeft) this.#admitNext();
      hasLeft = true;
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

  #admitNext(): void {
    const enter = RANKS.map((rank) => this.#queues[rank])
      .find((queue) => queue.length > 0)
      ?.shift();
    if (enter) enter();
    else this.#inside--;
  }
}
