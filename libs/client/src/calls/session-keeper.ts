import { type Clock, Timers } from '@mcptt/time';
import type { StandingSession } from '../signalling/standing-session.js';

const RETRY_MS = 1000;

/** Keeps one pre-established session up. While there is none, calls are made on demand. */
export class SessionKeeper {
  readonly #timers: Timers<'retry'>;
  #session: StandingSession | undefined;
  /** Counts the sessions that have been asked for, so that one which comes too late is not kept. */
  #attempt = 0;

  constructor(
    clock: Clock,
    private readonly establish: (onEnded: () => void) => Promise<StandingSession>,
  ) {
    this.#timers = new Timers(clock);
  }

  get session(): StandingSession | undefined {
    return this.#session;
  }

  async open(): Promise<void> {
    const attempt = ++this.#attempt;
    const session = await this.establish(() => this.#retry(attempt));
    if (attempt === this.#attempt) this.#session = session;
    else await session.close();
  }

  /** Like `open`, but tries until it works. */
  restore(): Promise<void> {
    const attempt = this.#attempt + 1;
    return this.open().catch(() => this.#retry(attempt));
  }

  /** Stops keeping the session, and gives it to the caller to end. */
  letGo(): StandingSession | undefined {
    const session = this.#session;
    this.#session = undefined;
    this.#attempt++;
    this.#timers.stopAll();
    return session;
  }

  #retry(attempt: number): void {
    if (attempt !== this.#attempt) return;
    this.#session = undefined;
    this.#timers.start('retry', RETRY_MS, () => void this.restore());
  }
}
