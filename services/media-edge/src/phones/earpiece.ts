import { FRAME_MS } from '@mcptt/audio';
import {
  durationOf,
  encodeRtp,
  RTP_CLOCK_RATE,
  type RtpPacket,
  sequenceDistance,
  unlessGarbled,
  type VoiceFormat,
} from '@mcptt/rtp';
import type { Millis } from '@mcptt/time';
import { silenceIn } from './tones.js';

/** Ten seconds of speech, which is what a call keeps for a late listener. Past it, the oldest is dropped. */
export const MAX_WAITING_PACKETS = 500;
/** How long speech waits, after a pause, for the packets behind it. */
export const JITTER_MS = 40;
/** A packet up to this far behind one that has been played is too late. One further back starts a new count. */
const LATE_WINDOW = 16;

type Timed = RtpPacket & { ms: Millis };

/**
 * What one phone hears. A call has many talkers, each with their own numbers, and pauses, and a backlog that comes in a
 * rush. A phone expects one source that never stops, so this plays it all at the pace of speech, and silence in between.
 */
export class Earpiece {
  readonly #silence: Uint8Array;
  readonly #speech: Timed[] = [];
  #tone: Uint8Array[] = [];
  /** The packet that was last played, until the speech pauses. */
  #played: Timed | undefined;
  #waitedMs: Millis = 0;
  /** How much more sound has been sent than time has passed. */
  #aheadMs: Millis = 0;
  #sequence: number;
  #timestamp: number;
  #isFirst = true;

  /** `ssrc` is random, and so does for the first sequence number and timestamp too. */
  constructor(
    readonly format: VoiceFormat,
    private readonly ssrc: number,
  ) {
    this.#silence = silenceIn(format);
    [this.#sequence, this.#timestamp] = [ssrc & 0x7fff, ssrc];
  }

  get hasSpeech(): boolean {
    return this.#speech.length > 0;
  }

  /** False if speech had to be dropped to make room. */
  hear(packet: RtpPacket): boolean {
    const ms = unlessGarbled(() => durationOf(this.format, packet.payload));
    const lagBehind = (other: RtpPacket | undefined): number => {
      const lag = other?.ssrc === packet.ssrc ? sequenceDistance(packet.sequence, other.sequence) : -1;
      return lag < LATE_WINDOW ? lag : -1;
    };
    if (ms === undefined || lagBehind(this.#played) >= 0) return true;
    const before = this.#speech.findLastIndex((other) => lagBehind(other) <= 0);
    if (lagBehind(this.#speech[before]) === 0) return true;
    this.#speech.splice(before + 1, 0, { ...packet, ms });
    return this.#speech.length <= MAX_WAITING_PACKETS || !this.#speech.shift();
  }

  /** Frames of 20 ms. They take the place of any tone before them, and speech waits for them. */
  sound(tone: Uint8Array[]): void {
    this.#tone = tone;
  }

  /** The packets for the next 20 ms. */
  tick(): Uint8Array[] {
    const packets: Uint8Array[] = [];
    while (this.#aheadMs < FRAME_MS) {
      const tone = this.#tone.shift();
      const { payload = tone ?? this.#silence, ms = FRAME_MS } = (tone ? undefined : this.#nextSpeech()) ?? {};
      const [{ codec, payloadType }, { ssrc }] = [this.format, this];
      const [marker, sequence, timestamp] = [this.#isFirst, this.#sequence, this.#timestamp];
      packets.push(encodeRtp({ marker, payloadType, sequence, timestamp, ssrc, payload }));
      this.#isFirst = false;
      this.#sequence = (sequence + 1) & 0xffff;
      this.#timestamp = (timestamp + (ms * RTP_CLOCK_RATE[codec]) / 1000) >>> 0;
      this.#aheadMs += ms;
    }
    this.#aheadMs -= FRAME_MS;
    return packets;
  }

  #nextSpeech(): Timed | undefined {
    if (!this.hasSpeech) {
      [this.#played, this.#waitedMs] = [undefined, 0];
      return undefined;
    }
    if (this.#waitedMs >= JITTER_MS) return (this.#played = this.#speech.shift());
    this.#waitedMs += FRAME_MS;
    return undefined;
  }
}
