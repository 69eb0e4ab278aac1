import type { RtpPacket } from '@mcptt/rtp';
import { Alarm, type Clock, type Millis } from '@mcptt/time';
import { type Burst, Bursts } from './bursts.js';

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

/** Plays bursts one after another, at the pace of speech. */
export class Playout {
  readonly #bursts: Bursts;
  readonly #alarm: Alarm;
  #onDrained: (() => void) | undefined;

  constructor(
    private readonly clock: Clock,
    delayMs: Millis,
    clockRate: number,
    private readonly listener: PlayoutListener,
  ) {
    this.#bursts = new Bursts(clock, delayMs, clockRate);
    this.#alarm = new Alarm(clock, () => this.#play());
  }

  taken(talker: string | undefined, ssrc: number | undefined): void {
    this.#bursts.announce(talker, ssrc);
    this.#schedule();
  }

  idle(): void {
    this.#bursts.closeLast();
    this.#schedule();
  }

  /** A further Floor Idle ends a burst whose Floor Taken was lost, unless that is so new that it may have overtaken it. */
  stillIdle(): void {
    if (this.#bursts.last?.frames) this.idle();
  }

  receive(packet: RtpPacket): void {
    this.#bursts.put(packet);
    this.#schedule();
  }

  /** Calls back once all that has come has been played. */
  drain(onDrained: () => void): void {
    this.#onDrained = onDrained;
    this.idle();
  }

  stop(): void {
    this.#onDrained = undefined;
    this.#alarm.set(undefined);
    const playing = this.#bursts.first;
    this.#bursts.clear();
    if (playing) this.#report(playing);
  }

  #schedule(): void {
    const burst = this.#bursts.first;
    this.#alarm.set(burst ? dueAt(burst) : this.#onDrained && this.clock.now());
  }

  #play(): void {
    const now = this.clock.now();
    for (let burst = this.#bursts.first; burst && dueAt(burst) <= now; burst = this.#bursts.first) {
      // A burst that has waited for its turn starts now, and is not rushed.
      const next = burst.buffer.take(burst.frames === 0 ? now : 0);
      if (!next) {
        this.#bursts.dropFirst();
        this.#report(burst);
        continue;
      }
      const { packet, lost } = next;
      burst.lost += lost;
      if (burst.frames++ === 0) this.listener.onBurstStart(burst.talker);
      this.listener.onFrame({ talker: burst.talker, payload: packet.payload, sequence: packet.sequence, lost });
    }
    const onDrained = this.#bursts.first ? undefined : this.#onDrained;
    if (onDrained) this.#onDrained = undefined;
    this.#schedule();
    onDrained?.();
  }

  #report({ talker, frames, lost }: Burst): void {
    if (frames > 0) this.listener.onBurstEnd({ talker, frames, lost });
  }
}

function dueAt({ buffer, endsAt }: Burst): Millis {
  return buffer.dueAt ?? endsAt;
}
