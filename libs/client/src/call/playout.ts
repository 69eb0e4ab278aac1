import { type RtpPacket, sequenceDistance } from '@mcptt/rtp';
import { Alarm, type Clock, type Millis } from '@mcptt/time';
import { JitterBuffer } from './jitter-buffer.js';

/** T103 of TS 24.380: a burst with no voice for this long is over, though its Floor Idle never came. */
export const T103 = 4000;
/** Past this many bursts waiting to be played, a new one is dropped. */
const MAX_BURSTS = 32;
/** A packet up to this far behind the end of the last burst is a straggler from it. */
const STRAGGLER_WINDOW = 100;
/** So is one up to this far past its end, once somebody else has the floor. */
const LATE_TAIL_WINDOW = 10;

export interface HeardFrame {
  /** Undefined if the Floor Taken was lost. */
  talker: string | undefined;
  /** As the talker's codec made it. */
  payload: Uint8Array;
  sequence: number;
  /** How many frames just before this one never came. */
  lost: number;
}

export interface BurstSummary {
  talker: string | undefined;
  frames: number;
  lost: number;
}

export interface PlayoutListener {
  onBurstStart(talker: string | undefined): void;
  onFrame(frame: HeardFrame): void;
  onBurstEnd(summary: BurstSummary): void;
}

interface Burst extends BurstSummary {
  /** Whether its Floor Taken has come. */
  announced: boolean;
  /** A second one has come for the same talker. If an Idle was lost before it, a marker will show that. */
  mayBeOver: boolean;
  ssrc: number | undefined;
  buffer: JitterBuffer;
  /** When to stop waiting for more of it. */
  endsAt: Millis;
  closed: boolean;
}

/**
 * Plays bursts one after another, at the pace of speech. Voice and floor messages come by different sockets, so a frame
 * may overtake its Floor Taken or trail its Floor Idle, and still belongs to its burst.
 */
export class Playout {
  readonly #bursts: Burst[] = [];
  readonly #alarm: Alarm;
  #previous: Burst | undefined;
  #onDrained: (() => void) | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly delayMs: Millis,
    private readonly clockRate: number,
    private readonly listener: PlayoutListener,
  ) {
    this.#alarm = new Alarm(clock, () => this.#play());
  }

  taken(talker: string | undefined, ssrc: number | undefined): void {
    const last = this.#bursts.at(-1);
    // A listener on a bearer who gets a leg hears of the burst again, and is sent some of it again.
    if (last?.announced && !last.closed && last.frames > 0 && last.talker === talker && last.ssrc === ssrc) {
      last.mayBeOver = true;
      return;
    }
    const burst = last && this.#hasOvertaken(last, ssrc) ? last : this.#begin(ssrc);
    if (burst) Object.assign(burst, { talker, announced: true, closed: false, endsAt: this.clock.now() + T103 });
    this.#schedule();
  }

  idle(): void {
    this.#closeLast();
    this.#schedule();
  }

  /** A further Floor Idle ends a burst whose Floor Taken was lost, unless that is so new that it may have overtaken it. */
  stillIdle(): void {
    if (this.#bursts.at(-1)?.frames) this.idle();
  }

  receive(packet: RtpPacket): void {
    const burst = this.#burstOf(packet);
    if (!burst) return;
    burst.ssrc = packet.ssrc;
    const now = this.clock.now();
    burst.buffer.put(packet, now);
    if (!burst.closed) burst.endsAt = now + T103;
    this.#schedule();
  }

  /** Calls back once all that has come has been played. */
  drain(onDrained: () => void): void {
    this.#onDrained = onDrained;
    this.#closeLast();
    this.#schedule();
  }

  stop(): void {
    this.#onDrained = undefined;
    this.#alarm.set(undefined);
    const [playing] = this.#bursts.splice(0);
    if (playing) this.#finish(playing);
  }

  /** Whether the frames of this burst have come before their Floor Taken, which names `ssrc`. */
  #hasOvertaken(burst: Burst, ssrc: number | undefined): boolean {
    if (burst.announced) return false;
    const isNew = burst.frames === 0;
    // New frames may have overtaken the Idle before it too.
    if ((ssrc ?? burst.ssrc) === burst.ssrc) return isNew || !burst.closed;
    // Some clients do not talk with the SSRC that their Floor Taken names.
    return isNew && !burst.closed && burst.ssrc !== this.#previous?.ssrc;
  }

  #burstOf(packet: RtpPacket): Burst | undefined {
    const { ssrc, sequence, marker } = packet;
    const current = this.#bursts.at(-1);
    // Nearly every packet is this case.
    if (current?.ssrc === ssrc && current.announced && !current.closed) {
      if (!current.mayBeOver || !marker || current.buffer.isPast(packet)) return current;
      const next = this.#begin(ssrc);
      return next && Object.assign(next, { talker: current.talker, announced: true });
    }
    const isBehind = ({ buffer: { lastSequence } }: Burst): boolean => {
      const distance = lastSequence === undefined ? 1 : sequenceDistance(lastSequence, sequence);
      return distance <= 0 && distance > -STRAGGLER_WINDOW;
    };
    const own = this.#bursts.findLast((burst) => burst.ssrc === ssrc);
    const isRepeat = this.#previous?.ssrc === ssrc && isBehind(this.#previous);
    // A client may start each burst with new sequence numbers, so only its Floor Taken can tell the two apart.
    if (isRepeat && !own?.announced) return undefined;
    const startsAnother = own?.closed && marker && own.buffer.lastSequence !== undefined && !isBehind(own);
    if (own && !startsAnother) return own;
    if (!own && !marker && this.#isLateTail(ssrc, sequence)) return undefined;
    // Some clients do not talk with the SSRC that their Floor Taken names.
    const last = this.#bursts.at(-1);
    return last && !last.closed && last.buffer.lastSequence === undefined ? last : this.#begin(ssrc);
  }

  #isLateTail(ssrc: number, sequence: number): boolean {
    const [previous, last] = [this.#previous, this.#bursts.at(-1)];
    if (previous?.ssrc !== ssrc || !last?.announced || last.talker === previous.talker) return false;
    return sequenceDistance(previous.buffer.lastSequence ?? sequence, sequence) <= LATE_TAIL_WINDOW;
  }

  #begin(ssrc: number | undefined): Burst | undefined {
    this.#closeLast();
    if (this.#bursts.length >= MAX_BURSTS) return undefined;
    const talker = this.#previous?.ssrc === ssrc ? this.#previous?.talker : undefined;
    const [buffer, endsAt] = [new JitterBuffer(this.delayMs, this.clockRate), this.clock.now() + T103];
    const burst = {
      talker,
      frames: 0,
      lost: 0,
      announced: false,
      mayBeOver: false,
      ssrc,
      buffer,
      endsAt,
      closed: false,
    };
    this.#bursts.push(burst);
    return burst;
  }

  #closeLast(): void {
    const last = this.#bursts.at(-1);
    if (last && !last.closed) Object.assign(last, { closed: true, endsAt: this.clock.now() + this.delayMs });
  }

  #schedule(): void {
    const [burst] = this.#bursts;
    this.#alarm.set(burst ? (burst.buffer.dueAt ?? burst.endsAt) : this.#onDrained && this.clock.now());
  }

  #play(): void {
    const now = this.clock.now();
    for (let [burst] = this.#bursts; burst && (burst.buffer.dueAt ?? burst.endsAt) <= now; [burst] = this.#bursts) {
      // A burst that has waited for its turn starts now, and is not rushed.
      const next = burst.buffer.take(burst.frames === 0 ? now : 0);
      if (!next) {
        this.#bursts.shift();
        this.#finish(burst);
        continue;
      }
      const { packet, lost } = next;
      burst.lost += lost;
      if (burst.frames++ === 0) this.listener.onBurstStart(burst.talker);
      this.listener.onFrame({ talker: burst.talker, payload: packet.payload, sequence: packet.sequence, lost });
    }
    const onDrained = this.#bursts.length === 0 ? this.#onDrained : undefined;
    if (onDrained) this.#onDrained = undefined;
    this.#schedule();
    onDrained?.();
  }

  #finish(burst: Burst): void {
    if (burst.frames === 0) return;
    this.#previous = burst;
    this.listener.onBurstEnd({ talker: burst.talker, frames: burst.frames, lost: burst.lost });
  }
}
