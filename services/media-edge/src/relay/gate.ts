import type { Burst, BurstId, FloorInput } from '@mcptt/contracts';
import { type Clock, type Millis, Timers } from '@mcptt/time';
import type { Intake } from './links.js';

/** How often the arbiter hears that voice is flowing, for T1 and T2. T1 is exact as long as it is over twice this. */
const REPORT_MS = 1000;
const HOLD_POLL_MS = 20;
/** Node reads no more than this from one socket in a turn of its event loop. */
export const READS_IN_A_TURN = 32;

/** Lets in the voice of one burst, whose talker is on this edge. */
export class Gate {
  readonly #clock: Clock;
  readonly #submit: (input: FloorInput) => void;
  readonly #timers: Timers<'report' | 'tail'>;
  #isOpen = true;
  #lastFrameAt: Millis = -Infinity;
  #holds = 0;

  constructor(
    readonly burst: BurstId,
    clock: Clock,
    submit: (input: FloorInput) => void,
    private readonly intake: Intake,
  ) {
    this.#clock = clock;
    this.#submit = submit;
    this.#timers = new Timers(clock);
  }

  get isOpen(): boolean {
    return this.#isOpen;
  }

  /** The burst as a later view shows it. */
  follow({ tailMs }: Burst): void {
    // The arbiter may have changed, and the new one has not heard yet.
    if (!this.#isOpen) this.#submit({ type: 'drained', burst: this.burst });
    else if (tailMs !== undefined && !this.#timers.isRunning('tail')) this.#awaitTail(tailMs, tailMs);
  }

  /** Whether a frame may pass now. */
  admit(): boolean {
    if (!this.#isOpen) return false;
    this.#lastFrameAt = this.#clock.now();
    if (!this.#timers.isRunning('report')) this.#report();
    return true;
  }

  /** The burst is not over until the returned function has been called. */
  hold(): () => void {
    this.#holds++;
    return () => this.#holds--;
  }

  close(): void {
    this.#timers.stopAll();
    this.#isOpen = false;
  }

  #report(): void {
    const reported = this.#lastFrameAt;
    this.#submit({ type: 'media', burst: this.burst, agoMs: this.#clock.now() - reported });
    this.#timers.start('report', REPORT_MS, () => {
      if (this.#lastFrameAt > reported) this.#report();
    });
  }

  #awaitTail(tailMs: Millis, delay: Millis): void {
    this.#timers.start('tail', delay, () => {
      // Timers run before sockets are read, so after a stall frames may be waiting. Further turns let them in.
      const readBefore = this.intake.speechPackets;
      this.#timers.start('tail', 0, () => {
        if (tailMs > 0 && this.intake.speechPackets - readBefore >= READS_IN_A_TURN) return this.#awaitTail(tailMs, 0);
        const quietFor = this.#clock.now() - this.#lastFrameAt;
        if (quietFor < tailMs) return this.#awaitTail(tailMs, tailMs - quietFor);
        if (this.#holds > 0) return this.#awaitTail(tailMs, HOLD_POLL_MS);
        this.close();
        this.#submit({ type: 'drained', burst: this.burst });
      });
    });
  }
}
