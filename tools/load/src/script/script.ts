// The schedule of a run. It is drawn up beforehand from the seed, so no arrival waits for an answer.
import { FRAME_MS } from '@mcptt/audio';
import { seededRandom } from '@mcptt/radio';
import type { Millis } from '@mcptt/time';
import type { Member, Way } from './cast.js';

export interface Burst {
  id: number;
  frames: number;
  /** An emergency is to override it, so its end is lost on purpose. */
  isCut: boolean;
}

export type Deed =
  /** The press finds no call, an idle floor, or another talker; or it declares an emergency. */
  | { do: 'talk'; burst: Burst; press: 'opening' | 'plain' | 'contending' | 'emergency' }
  | { do: 'ring'; burst: Burst; callee: string }
  | { do: 'enter'; stayMs: Millis }
  | { do: 'switch-on' | 'switch-off' | 'lose-connection' };

/** `at` counts from the start. */
export type Act = Deed & { at: Millis; user: string };

export class Script {
  readonly acts: Act[] = [];
  /** By burst, how many have to hear it. */
  readonly audiences = new Map<number, Record<Way, number>>();
  readonly #random: () => number;

  /** @param firstBurst differs between the scripts of a run, so that a straggler of one counts in no other */
  constructor(
    readonly durationMs: Millis,
    seed: number,
    private readonly firstBurst = 0,
  ) {
    this.#random = seededRandom(seed);
  }

  add(at: Millis, { id }: Member, deed: Deed): void {
    this.acts.push({ ...deed, at: Math.round(at), user: id });
  }

  burst(lengthMs: Millis, listeners: readonly Member[]): Burst {
    const id = this.firstBurst + this.audiences.size;
    const broadcast = listeners.filter(({ way }) => way === 'broadcast').length;
    this.audiences.set(id, { unicast: listeners.length - broadcast, broadcast });
    return { id, frames: Math.max(Math.round(lengthMs / FRAME_MS), 1), isCut: false };
  }

  chance(probability: number): boolean {
    return this.#random() < probability;
  }

  between(from: number, to: number): number {
    return from + this.#random() * (to - from);
  }

  pick<Item>(items: readonly Item[]): Item | undefined {
    return items[Math.floor(this.#random() * items.length)];
  }

  exponential(mean: number): number {
    return -mean * Math.log(1 - this.#random());
  }

  /** Log-normal, as speech is: many short bursts and a few long ones. */
  burstLength(meanMs: Millis): Millis {
    const sigma = 0.6;
    const normal = Math.sqrt(2 * this.exponential(1)) * Math.cos(2 * Math.PI * this.#random());
    return Math.min(Math.max(meanMs * Math.exp(sigma * normal - sigma ** 2 / 2), 400), 6 * meanMs);
  }

  /** A Poisson process. */
  *arrivals(perMinute: number, from: Millis, to: Millis): Generator<Millis> {
    const gap = (): Millis => this.exponential(60_000 / perMinute);
    for (let at = from + gap(); at < to; at += gap()) yield at;
  }
}
