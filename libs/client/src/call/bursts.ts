import type { RtpPacket } from '@mcptt/rtp';
import type { Clock, Millis } from '@mcptt/time';
import { JitterBuffer } from './jitter-buffer.js';

/** T103 of TS 24.380: a burst with no voice for this long is over, though its Floor Idle never came. */
export const T103 = 4000;
/** Past this many bursts waiting to be played, a new one is dropped. */
const MAX_BURSTS = 32;
/** A packet less than this far behind the end of a burst is a straggler from it. */
const STRAGGLER_WINDOW = 100;
/** So is one up to this far past its end, once somebody else has the floor. */
const LATE_TAIL_WINDOW = 10;

export interface Burst {
  talker: string | undefined;
  ssrc: number | undefined;
  buffer: JitterBuffer;
  /** Those that have been played, and those that were missing between them. */
  frames: number;
  lost: number;
  /** Whether its Floor Taken has come. */
  announced: boolean;
  /** A second one has come for the same talker. If an Idle was lost before it, a marker will show that. */
  mayBeOver: boolean;
  closed: boolean;
  /** When to stop waiting for more of it. */
  endsAt: Millis;
}

/**
 * Sorts floor messages and frames into bursts. The two come by different sockets, so a frame may overtake its Floor
 * Taken or trail its Floor Idle. Whichever comes first begins a burst, and the other joins it.
 */
export class Bursts {
  readonly #waiting: Burst[] = [];
  /** The last one of which anything was played. */
  #previous: Burst | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly delayMs: Millis,
    private readonly clockRate: number,
  ) {}

  get first(): Burst | undefined {
    return this.#waiting[0];
  }

  get last(): Burst | undefined {
    return this.#waiting.at(-1);
  }

  announce(talker: string | undefined, ssrc: number | undefined): void {
    const { last } = this;
    // A listener on a bearer who gets a leg hears of the burst again, and is sent some of it again.
    if (last?.announced && !last.closed && last.frames > 0 && last.talker === talker && last.ssrc === ssrc) {
      last.mayBeOver = true;
      return;
    }
    const burst = last && this.#hasOvertaken(last, ssrc) ? last : this.#begin(ssrc);
    if (burst) Object.assign(burst, { talker, announced: true, closed: false, endsAt: this.clock.now() + T103 });
  }

  put(packet: RtpPacket): void {
    const burst = this.#burstOf(packet);
    if (!burst) return;
    const now = this.clock.now();
    burst.ssrc = packet.ssrc;
    burst.buffer.put(packet, now);
    if (!burst.closed) burst.endsAt = now + T103;
  }

  closeLast(): void {
    const { last } = this;
    if (last && !last.closed) Object.assign(last, { closed: true, endsAt: this.clock.now() + this.delayMs });
  }

  dropFirst(): void {
    const burst = this.#waiting.shift();
    if (burst?.frames) this.#previous = burst;
  }

  clear(): void {
    this.dropFirst();
    this.#waiting.length = 0;
  }

  /**
   * Whether the frames of this burst have come before their Floor Taken, which names `ssrc`. Each of three signs against
   * it has a harmless cause, but two of them together mean another burst.
   */
  #hasOvertaken(burst: Burst, ssrc: number | undefined): boolean {
    const hasOtherSsrc = (ssrc ?? burst.ssrc) !== burst.ssrc;
    if (burst.announced || (hasOtherSsrc && burst.ssrc === this.#previous?.ssrc)) return false;
    const signs = [
      hasOtherSsrc, // Some clients do not talk with the SSRC that their Floor Taken names.
      burst.closed, // The frames have overtaken the Idle before it too.
      burst.frames > 0, // The Floor Taken is slow.
    ];
    return signs.filter(Boolean).length <= 1;
  }

  #burstOf(packet: RtpPacket): Burst | undefined {
    const { ssrc, marker } = packet;
    const [{ last }, previous] = [this, this.#previous];
    // Nearly every packet is this case.
    if (last?.ssrc === ssrc && last.announced && !last.closed) {
      if (!last.mayBeOver || !marker || last.buffer.isPast(packet)) return last;
      const next = this.#begin(ssrc);
      return next && Object.assign(next, { talker: last.talker, announced: true });
    }
    const own = this.#waiting.findLast((burst) => burst.ssrc === ssrc);
    const isRepeat = previous?.ssrc === ssrc && previous.buffer.isPast(packet, STRAGGLER_WINDOW);
    // A client may start each burst with the same numbers, so only its Floor Taken can tell the two apart.
    if (isRepeat && !own?.announced) return undefined;
    const startsAnother = own?.closed && marker && !own.buffer.isUnused && !own.buffer.isPast(packet, STRAGGLER_WINDOW);
    if (own && !startsAnother) return own;
    if (!own && !marker && this.#isLateTail(packet)) return undefined;
    return last && !last.closed && last.buffer.isUnused ? last : this.#begin(ssrc);
  }

  #isLateTail(packet: RtpPacket): boolean {
    const [{ last }, previous] = [this, this.#previous];
    if (previous?.ssrc !== packet.ssrc || !last?.announced || last.talker === previous.talker) return false;
    return previous.buffer.leadOf(packet) <= LATE_TAIL_WINDOW;
  }

  #begin(ssrc: number | undefined): Burst | undefined {
    this.closeLast();
    if (this.#waiting.length >= MAX_BURSTS) return undefined;
    const burst = {
      talker: this.#previous?.ssrc === ssrc ? this.#previous?.talker : undefined,
      ssrc,
      buffer: new JitterBuffer(this.delayMs, this.clockRate),
      frames: 0,
      lost: 0,
      announced: false,
      mayBeOver: false,
      closed: false,
      endsAt: this.clock.now() + T103,
    };
    this.#waiting.push(burst);
    return burst;
  }
}
