import { urgencyRank } from '@mcptt/requests';
import type { RefusalCause } from '@mcptt/signalling';
import type { Clock } from '@mcptt/time';
import type { Call } from '../call/call.js';
import { McpttError, RefusedError } from '../errors.js';
import type { SetUpOptions } from '../options.js';
import { retryPolicy, retryUntilAborted } from '../retries.js';
import type { CallProgress } from '../signalling/call-leg.js';
import type { Target } from '../signalling/call-messages.js';

/** The refusals that a later attempt may not meet. */
const LACK_OF_BEARERS: readonly (RefusalCause | undefined)[] = [
  'no-bearers',
  'queue-full',
  'queue-timeout',
  'cancelled',
];

type Attempt = (signal: AbortSignal) => Promise<Call>;

/** One call that the app has asked for, through all its attempts. */
export class Placement {
  readonly #whole = new AbortController();
  #attempt = new AbortController();
  /** What the server has last said of this attempt's INVITE. */
  #progress: CallProgress | undefined;

  constructor(
    readonly target: Target,
    private readonly options: SetUpOptions,
  ) {}

  async run(clock: Clock, attempt: Attempt): Promise<Call> {
    const { signal, retry } = this.options;
    const policy = retryPolicy(retry);
    const abort = (): void => this.abort(signal?.reason);
    signal?.throwIfAborted();
    signal?.addEventListener('abort', abort);
    // An attempt that is waiting for its turn would notice only when that comes.
    const aborted = new Promise((resolve) => this.#whole.signal.addEventListener('abort', resolve));
    const attempts = retryUntilAborted(
      policy,
      clock,
      this.#whole.signal,
      async () => (await Promise.allSettled([this.#try(attempt)]))[0],
      (outcome) => outcome.status === 'rejected' && lacksBearers(outcome.reason),
    );
    await Promise.race([attempts, aborted]);
    signal?.removeEventListener('abort', abort);
    this.#whole.signal.throwIfAborted();
    const outcome = await attempts;
    if (outcome.status === 'rejected') throw outcome.reason;
    return outcome.value;
  }

  abort(reason: unknown): void {
    this.#whole.abort(reason);
    this.#attempt.abort(reason);
  }

  onProgress(progress: CallProgress): void {
    if (progress !== this.#progress) queueMicrotask(() => this.options.onProgress?.(progress));
    this.#progress = progress;
  }

  /** An emergency must not wait behind our own ordinary INVITE. That is cancelled, and joins the urgent call instead. */
  giveWayTo({ target }: Placement): void {
    if (this.#progress && urgencyRank(target) > urgencyRank(this.target))
      this.#attempt.abort(new McpttError('A more urgent call goes first.'));
  }

  async #try(attempt: Attempt): Promise<Call> {
    const { signal } = (this.#attempt = new AbortController());
    try {
      return await attempt(signal).finally(() => (this.#progress = undefined));
    } catch (error) {
      if (signal.aborted && !this.#whole.signal.aborted) return this.#try(attempt);
      throw error;
    }
  }
}

function lacksBearers(error: unknown): boolean {
  return error instanceof RefusedError && LACK_OF_BEARERS.includes(error.reason);
}
