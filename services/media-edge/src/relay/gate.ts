import { type BurstId, type FloorInput, type FloorView, sameBurst } from '@mcptt/contracts';
import { type Clock, type Millis, Timers } from '@mcptt/time';

/** How often the arbiter hears that voice is flowing, for T1 and T2. T1 is exact as long as it is over twice this. */
const REPORT_MS = 1000;

/** Lets in the voice of the leg that holds the floor, if that leg is on this edge. */
export class Gate {
  readonly #clock: Clock;
  readonly #submit: (input: FloorInput) => void;
  readonly #timers: Timers<'report' | 'tail'>;
  #open: { leg: string; burst: BurstId } | undefined;
  #drained: BurstId | undefined;
  #lastFrameAt: Millis = -Infinity;

  constructor(clock: Clock, submit: (input: FloorInput) => void) {
    this.#clock = clock;
    this.#submit = submit;
    this.#timers = new Timers(clock);
  }

  get talker(): string | undefined {
    return this.#open?.leg;
  }

  /** `burst` is undefined unless the talker is one of ours. */
  follow(burst: FloorView['burst']): void {
    if (burst && sameBurst(burst.id, this.#drained)) {
      // The arbiter has changed, and the new one has not heard yet.
      this.#submit({ type: 'drained', burst: burst.id });
      return;
    }
    if (!sameBurst(burst?.id, this.#open?.burst)) {
      this.close();
      this.#open = burst && { leg: burst.talker.leg, burst: burst.id };
    }
    if (burst?.tailMs !== undefined && !this.#timers.isRunning('tail'))
      this.#awaitTail(burst.id, burst.tailMs, burst.tailMs);
  }

  /** The burst that a frame from this leg belongs to, if it may pass. */
  admit(leg: string): BurstId | undefined {
    if (this.#open?.leg !== leg) return undefined;
    this.#lastFrameAt = this.#clock.now();
    if (!this.#timers.isRunning('report')) this.#report(this.#open.burst);
    return this.#open.burst;
  }

  close(): void {
    this.#timers.stopAll();
    this.#open = undefined;
    this.#lastFrameAt = -Infinity;
  }

  #report(burst: BurstId): void {
    const reported = this.#lastFrameAt;
    this.#submit({ type: 'media', burst, agoMs: this.#clock.now() - reported });
    this.#timers.start('report', REPORT_MS, () => {
      if (this.#lastFrameAt > reported) this.#report(burst);
    });
  }

  #awaitTail(burst: BurstId, tailMs: Millis, delay: Millis): void {
    this.#timers.start('tail', delay, () => {
      // Timers run before sockets are read, so after a stall frames may be waiting. One more turn lets them in.
      this.#timers.start('tail', 0, () => {
        const quietFor = this.#clock.now() - this.#lastFrameAt;
        if (quietFor < tailMs) return this.#awaitTail(burst, tailMs, tailMs - quietFor);
        this.close();
        this.#drained = burst;
        this.#submit({ type: 'drained', burst });
      });
    });
  }
}
