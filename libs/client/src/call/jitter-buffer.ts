import { type RtpPacket, sequenceDistance } from '@mcptt/rtp';
import type { Millis } from '@mcptt/time';

/** 30 s of speech, which is more than a server keeps for a late listener. */
export const MAX_BUFFERED_PACKETS = 1500;
/** A longer pause in the timestamps is cut to this, so that a wrong timestamp cannot hold speech back. */
const LONGEST_PAUSE_MS = 200;

/** Puts the packets of one burst back in order, and says when each is to be played. */
export class JitterBuffer {
  readonly #waiting: { packet: RtpPacket; arrivedAt: Millis }[] = [];
  #played: { sequence: number; timestamp: number; at: Millis } | undefined;

  constructor(
    private readonly delayMs: Millis,
    private readonly clockRate: number,
  ) {}

  get size(): number {
    return this.#waiting.length;
  }

  get isUnused(): boolean {
    return this.#newest === undefined;
  }

  get #newest(): Pick<RtpPacket, 'sequence' | 'timestamp'> | undefined {
    return this.#waiting.at(-1)?.packet ?? this.#played;
  }

  /** By how many a packet is ahead of the newest that has come. */
  leadOf({ sequence }: RtpPacket): number {
    const newest = this.#newest;
    return newest ? sequenceDistance(newest.sequence, sequence) : Infinity;
  }

  /**
   * Whether a packet lies no later than the newest that has come, and less than `window` before it. Numbers may start
   * anew with a burst, but time does not.
   */
  isPast(packet: RtpPacket, window = Infinity): boolean {
    const lead = this.leadOf(packet);
    return lead <= 0 && lead > -window && ((packet.timestamp - (this.#newest?.timestamp ?? 0)) | 0) <= 0;
  }

  /** When `take` should next be called. */
  get dueAt(): Millis | undefined {
    const [next] = this.#waiting;
    const played = this.#played;
    if (!next) return undefined;
    // Something may still come that belongs before it.
    const patient = !played || sequenceDistance(played.sequence, next.packet.sequence) > 1;
    const earliest = next.arrivedAt + (patient ? this.delayMs : 0);
    if (!played) return earliest;
    const pause = (((next.packet.timestamp - played.timestamp) | 0) * 1000) / this.clockRate;
    return Math.max(earliest, played.at + Math.min(Math.max(pause, 0), LONGEST_PAUSE_MS));
  }

  /** A repeat is dropped, and so is a packet whose turn has passed. */
  put(packet: RtpPacket, now: Millis): void {
    if (this.#played && sequenceDistance(this.#played.sequence, packet.sequence) <= 0) return;
    const last = this.#waiting.at(-1);
    if (this.size >= MAX_BUFFERED_PACKETS) return;
    if (!last || sequenceDistance(last.packet.sequence, packet.sequence) > 0)
      return void this.#waiting.push({ packet, arrivedAt: now });
    const before = this.#waiting.findLastIndex(
      (other) => sequenceDistance(other.packet.sequence, packet.sequence) >= 0,
    );
    if (this.#waiting[before]?.packet.sequence === packet.sequence) return;
    this.#waiting.splice(before + 1, 0, { packet, arrivedAt: now });
  }

  /** The next packet, and how many are missing before it. Play goes on from no earlier than `notBefore`. */
  take(notBefore: Millis): { packet: RtpPacket; lost: number } | undefined {
    const at = Math.max(this.dueAt ?? 0, notBefore);
    const packet = this.#waiting.shift()?.packet;
    if (!packet) return undefined;
    const lost = this.#played ? sequenceDistance(this.#played.sequence, packet.sequence) - 1 : 0;
    this.#played = { sequence: packet.sequence, timestamp: packet.timestamp, at };
    return { packet, lost };
  }
}
