import { WATCH_LAPSE_MS } from '@mcptt/contracts';
import type { Millis } from '@mcptt/time';

/** The latest report on each of some things. One that is not repeated lapses, since its owner may have died. */
export class Reports<Report> {
  readonly #entries = new Map<string, { report: Report; json: string; until: Millis }>();

  get(id: string): Report | undefined {
    return this.#entries.get(id)?.report;
  }

  /** Whether it is news. */
  put(id: string, report: Report, now: Millis): boolean {
    const [before, json] = [this.#entries.get(id), JSON.stringify(report)];
    this.#entries.set(id, { report, json, until: now + WATCH_LAPSE_MS });
    return before?.json !== json;
  }

  /** Removes and returns those that have lapsed. */
  lapse(now: Millis): Report[] {
    const lapsed = [...this.#entries].filter(([, { until }]) => until <= now);
    for (const [id] of lapsed) this.#entries.delete(id);
    return lapsed.map(([, { report }]) => report);
  }
}
