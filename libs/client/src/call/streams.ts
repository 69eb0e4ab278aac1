import type { RtpPacket } from '@mcptt/rtp';
import { type Clock, type Millis, Timers } from '@mcptt/time';
import { Playout, type PlayoutListener } from './playout.js';

/** After a dual floor, the overridden talker's stragglers are kept out of the main stream for this long. */
export const AFTERMATH_MS = 500;

export interface Voice {
  talker: string | undefined;
  ssrc: number | undefined;
}

/** Sorts a call's RTP by SSRC into the main stream and, under a dual floor (TS 24.380 6.3.6), the losing one. */
export class Streams {
  readonly #main: Playout;
  readonly #losing: Playout;
  readonly #timers: Timers<'aftermath'>;
  /** Whose burst is open in the main stream, by its Floor Taken. */
  #holder: Voice | undefined;
  /**
   * The overrider is absent if it is we. `losers` is empty for a listener who has come late, and has two once one
   * overrider has followed another, since no message says which of the earlier talkers goes on.
   */
  #dual: { losers: Voice[]; overrider: Voice | undefined } | undefined;
  /** Whose burst is open in the losing stream. */
  #losingSsrc: number | undefined;

  constructor(clock: Clock, delayMs: Millis, clockRate: number, main: PlayoutListener, losing: PlayoutListener) {
    this.#main = new Playout(clock, delayMs, clockRate, main);
    this.#losing = new Playout(clock, delayMs, clockRate, losing);
    this.#timers = new Timers(clock);
  }

  taken(voice: Voice): void {
    const dual = this.#dual;
    const goesOn = dual !== undefined && this.#holder === dual.overrider && isSame(voice, dual.overrider);
    const mayBeLoser = !isSame(voice, dual?.overrider) && dual?.losers.length === 0;
    if (mayBeLoser || dual?.losers.some((loser) => isSame(voice, loser))) this.#endDual();
    else this.#endDualSoon();
    if (!goesOn) this.#main.taken(voice.talker, voice.ssrc);
    this.#holder = voice;
  }

  /** Without `overrider`, it is we who override. */
  overridden(overrider: Voice | undefined): void {
    // The server numbers a Floor Taken anew whenever the floor changes, also if the overrider has not.
    if (overrider && this.#holder === this.#dual?.overrider && isSame(overrider, this.#holder)) return;
    const losers = [...(this.#dual?.losers.slice(0, 1) ?? []), ...(this.#holder ? [this.#holder] : [])];
    this.#timers.stopAll();
    this.#dual = { losers, overrider };
    this.#holder = overrider;
    if (overrider) this.#main.taken(overrider.talker, overrider.ssrc);
    else this.#main.idle();
  }

  /** The main burst is over. */
  idle(): void {
    this.#holder = undefined;
    this.#main.idle();
    this.#endDualSoon();
  }

  stillIdle(): void {
    this.#main.stillIdle();
  }

  receive(packet: RtpPacket): void {
    const { ssrc } = packet;
    if (!this.#isLosing(ssrc)) return this.#main.receive(packet);
    if (ssrc !== this.#losingSsrc)
      this.#losing.taken(this.#dual?.losers.find((loser) => loser.ssrc === ssrc)?.talker, ssrc);
    this.#losingSsrc = ssrc;
    this.#losing.receive(packet);
  }

  /** Calls back once the main stream has been played. */
  drain(onDrained: () => void): void {
    this.#main.drain(onDrained);
  }

  stop(): void {
    this.#timers.stopAll();
    this.#losing.stop();
    this.#main.stop();
  }

  #isLosing(ssrc: number): boolean {
    if (!this.#dual) return false;
    const { losers, overrider } = this.#dual;
    if (ssrc === overrider?.ssrc) return false;
    // Some clients do not talk with the SSRC that their Floor Taken names, so a stranger is the overrider if we know the rest.
    if (losers.length > 0) return losers.some((loser) => loser.ssrc === ssrc);
    return !overrider || overrider.ssrc !== undefined;
  }

  #endDualSoon(): void {
    if (this.#dual && !this.#timers.isRunning('aftermath'))
      this.#timers.start('aftermath', AFTERMATH_MS, () => this.#endDual());
  }

  #endDual(): void {
    if (!this.#dual) return;
    this.#timers.stopAll();
    this.#dual = this.#losingSsrc = undefined;
    this.#losing.idle();
  }
}

function isSame(a: Voice, b: Voice | undefined): boolean {
  return b !== undefined && a.talker === b.talker && a.ssrc === b.ssrc;
}
