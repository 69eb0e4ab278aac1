import { type FloorMessage, QueuedPurpose, QueuedResult } from '@mcptt/rtp';
import { type Clock, Timers } from '@mcptt/time';
import { McpttError } from '../errors.js';
import { RETRY } from './floor-participant.js';

/** The server's results, then ours. */
export type CancelResult =
  'done' | 'partly-done' | 'not-authorised' | 'queue-empty' | 'no-such-request' | 'other' | 'no-answer' | 'call-ended';

const RESULTS = new Map<number | undefined, CancelResult>([
  [QueuedResult.done, 'done'],
  [QueuedResult.partlyDone, 'partly-done'],
  [QueuedResult.notAuthorised, 'not-authorised'],
  [QueuedResult.queueEmpty, 'queue-empty'],
  [QueuedResult.noSuchRequest, 'no-such-request'],
]);
/** The length of a field is one octet. */
const MAX_LIST_OCTETS = 255;

/** Takes others' requests out of the floor's queue, with Queued Floor Requests (TS 24.380 8.2). */
export class QueueCanceller {
  readonly #timers: Timers<'repeat'>;
  #resolve: ((result: CancelResult) => void) | undefined;

  constructor(
    clock: Clock,
    private readonly send: (message: FloorMessage) => void,
  ) {
    this.#timers = new Timers(clock);
  }

  /** Without `queuedUsers`, every request. One at a time, since a result does not say what it answers. */
  cancel(queuedUsers: string[] | undefined): Promise<CancelResult> {
    if (this.#resolve) throw new McpttError('Another cancellation is still waiting for its result.');
    if (queuedUsers?.length === 0) return Promise.resolve('no-such-request');
    const octets = (queuedUsers ?? []).reduce((sum, uri) => sum + 1 + new TextEncoder().encode(uri).length, 1);
    if (octets > MAX_LIST_OCTETS) throw new McpttError('That is too many users for one cancellation.');
    const message: FloorMessage = { type: 'queued-requests', purpose: QueuedPurpose.cancel, queuedUsers };
    return new Promise((resolve) => {
      let sent = 1;
      this.#resolve = resolve;
      this.#timers.repeat('repeat', RETRY.everyMs, RETRY.everyMs, () =>
        sent++ < RETRY.times ? this.send(message) : this.#settle('no-answer'),
      );
      this.send(message);
    });
  }

  receive({ type, purpose, result }: FloorMessage): void {
    if (type === 'queued-requests' && purpose === QueuedPurpose.result) this.#settle(RESULTS.get(result) ?? 'other');
  }

  close(): void {
    this.#settle('call-ended');
  }

  #settle(result: CancelResult): void {
    this.#timers.stopAll();
    this.#resolve?.(result);
    this.#resolve = undefined;
  }
}
