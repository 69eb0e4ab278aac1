import type { Millis, SimulatedClock } from '@mcptt/time';

/** A stand-in for `Math.random`: a counter, scrambled by multiplying and shifting. */
export function seededRandom(seed: number): () => number {
  let counter = seed;
  return () => {
    counter = (counter + 0x9e3779b9) | 0;
    let bits = Math.imul(counter ^ (counter >>> 16), 0x85ebca6b);
    bits = Math.imul(bits ^ (bits >>> 13), 0xc2b2ae35);
    return ((bits ^ (bits >>> 16)) >>> 0) / 2 ** 32;
  };
}

export interface Weather {
  /** The shares of datagrams that are lost, and that come twice. */
  loss: number;
  duplicates: number;
  /** Each copy is held up for a time of its own, up to this, which is what reorders them. */
  jitterMs: Millis;
}

export const CALM: Weather = { loss: 0, duplicates: 0, jitterMs: 0 };
const AIR_MS = 2;

/** The way between the handsets and their edges, in both directions. */
export class Air {
  constructor(
    private readonly clock: SimulatedClock,
    private readonly random: () => number,
    public weather: Weather,
  ) {}

  carry(arrive: () => void) {
    const { loss, duplicates, jitterMs } = this.weather;
    for (let copies = this.random() < duplicates ? 2 : 1; copies > 0; copies--) {
      if (this.random() >= loss) this.clock.after(AIR_MS + Math.round(this.random() * jitterMs), arrive);
    }
  }
}

/** Like NATS, it delays messages, and keeps the order of those from one sender to one receiver. */
export class OrderedBus {
  readonly #lastArrival = new Map<string, Millis>();

  constructor(
    private readonly clock: SimulatedClock,
    private readonly random: () => number,
    readonly longestMs: Millis,
  ) {}

  carry(from: string, to: string, arrive: () => void) {
    const [route, now] = [`${from} to ${to}`, this.clock.now()];
    const at = Math.max(now + Math.round(this.random() * this.longestMs), this.#lastArrival.get(route) ?? now);
    this.#lastArrival.set(route, at);
    this.clock.after(at - now, arrive);
  }
}
