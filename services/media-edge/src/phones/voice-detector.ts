import { EXPAND, type Law } from '@mcptt/audio';
import type { Millis } from '@mcptt/time';

/** In dB, where 0 is a full-scale square wave. Speech on a telephone line is around -26. */
const LEVEL = { quietest: -45, aboveNoise: 10, noiseRisePerSecond: 5, floor: -70 };
/** A click or a knock is shorter. */
const ONSET_MS = 60;

/** Tells speech from a steady background, by loudness. The background is the quietest that the line has lately been. */
export class VoiceDetector {
  #noise = LEVEL.quietest;
  #loudMs: Millis = 0;

  /** Whether speech is going on, at the end of this G.711 payload. */
  hears(law: Law, payload: Uint8Array): boolean {
    const [expand, ms] = [EXPAND[law], payload.length / 8];
    let energy = 0;
    for (const octet of payload) energy += (expand(octet) / 32_768) ** 2;
    const level = Math.max(10 * Math.log10(energy / Math.max(payload.length, 1)), LEVEL.floor);
    const isLoud = level > Math.max(this.#noise + LEVEL.aboveNoise, LEVEL.quietest);
    this.#noise = Math.min(level, this.#noise + (LEVEL.noiseRisePerSecond * ms) / 1000);
    this.#loudMs = isLoud ? this.#loudMs + ms : 0;
    return this.#loudMs >= ONSET_MS;
  }
}
