import type { Advert, Station } from '@mcptt/off-network';
import type { Millis } from '@mcptt/time';
import { keep } from './shared-voice.js';

/** A relay advertises each second, so one that has been silent for this long may well be gone. */
const FRESH_MS = 2500;
/** For so long a relay that has let us down is passed over, if there is another. */
const DISTRUST_MS = 3000;
const MAX_FAILURES = 64;

/** Which of the relays in range is the one to use. */
export class RelayChoice {
  /** By address. */
  readonly #failedAt = new Map<string, Millis>();

  constructor(
    private readonly station: Station,
    private readonly wanted: () => readonly string[],
  ) {}

  /** The one that carries most of our groups. Of equals, the one that was heard last. */
  get best(): Advert | undefined {
    const now = this.station.radio.clock.now();
    const failedAt = ({ address }: Advert): Millis => this.#failedAt.get(address) ?? -Infinity;
    const adverts = this.station.relays
      .inRange('gateway')
      .filter((advert) => advert.heardAt > Math.max(now - FRESH_MS, failedAt(advert)))
      // One that carries none of them would only take us away from the others of our crew.
      .filter((advert) => this.lacking(advert) < Math.max(this.wanted().length, 1))
      .sort((a, b) => this.lacking(a) - this.lacking(b) || b.heardAt - a.heardAt);
    return adverts.find((advert) => now - failedAt(advert) > DISTRUST_MS) ?? adverts[0];
  }

  /** How many of our groups it does not carry. */
  lacking({ groups }: Advert): number {
    return this.wanted().filter((group) => !groups.includes(group)).length;
  }

  /** It is not chosen again before its next advert. */
  noteFailure({ address }: Advert): void {
    keep(this.#failedAt, address, this.station.radio.clock.now(), MAX_FAILURES);
  }
}
