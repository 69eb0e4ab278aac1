import { Urgency } from '@mcptt/contracts';
import { beginTrace, type Latency, noteFailure, noteInTrace, type Telemetry, type Trends } from '@mcptt/platform';
import { REFUSALS } from '@mcptt/signalling';
import { systemClock } from '@mcptt/time';
import type { Counter } from '@opentelemetry/api';
import type { Incoming } from './incoming.js';

/** What an operator sees of the requests that set calls up: a trace of each, their times and their refusals. */
export class SetUps {
  readonly #times: Latency<{ urgency: string; queued: boolean }>;
  readonly #refusals: Counter<{ cause: string }>;

  constructor(
    telemetry: Telemetry,
    private readonly trends: Trends,
  ) {
    this.#times = telemetry.latency('call_setup', 'From an INVITE or REFER to its 200, or to its 180 if it rings.', {
      urgency: Urgency.options,
      queued: [false, true],
    });
    this.#refusals = telemetry.counter('call_refusals', 'INVITEs and REFERs that were refused, by cause.', {
      cause: Object.keys(REFUSALS),
    });
  }

  /** Any other request is only handled. */
  observe(incoming: Incoming, handle: () => Promise<void>): Promise<void> {
    const { method } = incoming.request;
    if (method !== 'INVITE' && method !== 'REFER') return handle();
    const start = systemClock.now();
    return beginTrace(`SIP ${method}`, {}, async () => {
      await handle();
      const { joined, refusal, wasQueued: queued } = incoming;
      if (refusal) {
        this.#refusals.add(1, { cause: refusal.refused });
        noteInTrace({ outcome: refusal.refused });
        if (refusal.refused === 'unavailable') noteFailure();
      } else if (joined) {
        const { group, urgency } = joined.info;
        const ms = systemClock.now() - start;
        this.#times.record(ms / 1000, { urgency, queued });
        if (!queued) this.trends.time('set-up', ms);
        noteInTrace({ call: joined.call, group, urgency, outcome: 'joined' });
      }
    });
  }
}
