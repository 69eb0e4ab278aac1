import type { Tally } from '../control/vocabulary.js';

/** Beyond it, the oldest tally is forgotten. */
const MAX_TALLIES = 8192;

/** What the bearers have carried, also those that have ended. */
export class Traffic {
  readonly #tallies = new Map<string, Tally>();

  get tallies(): Tally[] {
    return [...this.#tallies.values()];
  }

  count(tmgi: string, port: number, octets: number): void {
    const key = `${tmgi} ${port}`;
    const tally = this.#tallies.get(key) ?? { tmgi, port, packets: 0, octets: 0 };
    tally.packets++;
    tally.octets += octets;
    if (this.#tallies.set(key, tally).size <= MAX_TALLIES) return;
    const [oldest = key] = this.#tallies.keys();
    this.#tallies.delete(oldest);
  }
}
