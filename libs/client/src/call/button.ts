import type { RetryPolicy } from '@mcptt/requests';
import type { Clock } from '@mcptt/time';
import { retryUntilAborted } from '../retries.js';
import type { PressOutcome, Refusal } from './floor-participant.js';

/** Asking again cannot change these. */
const FINAL: readonly Refusal[] = ['receive-only', 'no-answer', 'withdrawn', 'call-ended'];

function isWorthRepeating(outcome: PressOutcome): boolean {
  return !outcome.granted && !FINAL.includes(outcome.cause);
}

export interface ButtonListener {
  request(priority: number | undefined): void;
  /** Once for a press, however often its request was made. */
  onOutcome(outcome: PressOutcome): void;
}

/** A press, from the user's finger to its one outcome. It may take several floor requests. */
export class Button {
  readonly #awaiting: ((outcome: PressOutcome) => void)[] = [];
  #repeating: { stop: AbortController; onAnswer?: (outcome: PressOutcome) => void } | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly listener: ButtonListener,
  ) {}

  /** True also between a denial and the next request. */
  get isRepeating(): boolean {
    return this.#repeating !== undefined;
  }

  press(priority: number | undefined, policy: RetryPolicy): Promise<PressOutcome> {
    return new Promise((resolve) => {
      this.#awaiting.push(resolve);
      if (this.#repeating) return;
      if (policy.times > 0) void this.#repeat(priority, policy);
      else this.listener.request(priority);
    });
  }

  /** The outcome of one floor request. */
  onAnswer(outcome: PressOutcome): void {
    this.#repeating?.onAnswer?.(outcome);
    if (!this.#repeating || !isWorthRepeating(outcome)) this.#conclude(outcome);
  }

  stopRepeating(cause: Refusal): void {
    if (this.#repeating) this.#conclude({ granted: false, cause });
  }

  async #repeat(priority: number | undefined, policy: RetryPolicy): Promise<void> {
    const stop = new AbortController();
    const attempt = (): Promise<PressOutcome> =>
      new Promise((onAnswer) => {
        this.#repeating = { stop, onAnswer };
        this.listener.request(priority);
      });
    const last = await retryUntilAborted(policy, this.clock, stop.signal, attempt, isWorthRepeating);
    if (!stop.signal.aborted) this.#conclude(last);
  }

  #conclude(outcome: PressOutcome): void {
    this.#repeating?.stop.abort();
    this.#repeating = undefined;
    for (const resolve of this.#awaiting.splice(0)) resolve(outcome);
    this.listener.onOutcome(outcome);
  }
}
