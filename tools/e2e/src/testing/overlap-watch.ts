import { RECALL_MS } from '@mcptt/floor-control/core';
import { speakerOf } from './simulated-handset.js';

const keyOf = ({ epoch, number }) => `${epoch}.${number}`;

/** Looks for two talkers where a floor may have several arbiters at once, and so believes none of them. */
export class OverlapWatch {
  readonly violations: string[] = [];
  /** By burst, in the order in which their first frames were let in. */
  readonly #bursts = new Map<string, { speaker: string; since: number; until?: number }>();
  readonly #burstOf = new Map<string, string>();
  /** By listener, the bursts that it has been sent. */
  readonly #sent = new Map<string, string[]>();
  /** By epoch, when its owner first spoke. */
  readonly #reigns = new Map<number, number>();
  readonly #grants = new Map<string, { isStale: boolean }>();

  /** No message between servers takes longer than `busMs`. */
  constructor(
    private readonly clock,
    private readonly busMs: number,
  ) {}

  onNotice(epoch: number, view) {
    const now = this.clock.now();
    if (!this.#reigns.has(epoch)) this.#reigns.set(epoch, now);
    const isStale = [...this.#reigns].some(([other, since]) => other > epoch && now > since + this.busMs);
    if (view?.burst && !this.#grants.has(keyOf(view.burst.id))) this.#grants.set(keyOf(view.burst.id), { isStale });
  }

  onLetIn(words: string, burst) {
    const [key, speaker, now] = [keyOf(burst), speakerOf(words), this.clock.now()];
    this.#burstOf.set(words, key);
    if (!this.#bursts.has(key)) this.#bursts.set(key, { speaker, since: now });
    if (this.#grants.get(key)?.isStale) this.report(`"${words}" was let in on the word of a stale owner`);
    // An edge goes on for as long as the news of a later grant takes to reach it.
    const { since } = Object.assign(this.#bursts.get(key), { until: now });
    for (const other of this.#bursts.values())
      if (other.speaker !== speaker && other.until - Math.max(since, other.since) > RECALL_MS + this.busMs)
        this.report(`"${words}" was let in beside ${other.speaker}`);
  }

  onSent(listener: string, words: string) {
    const [key, earlier] = [this.#burstOf.get(words), this.#sent.get(listener) ?? []];
    if (earlier.at(-1) === key) return;
    if (earlier.includes(key)) this.report(`${listener} was sent "${words}" after frames of another burst`);
    this.#sent.set(listener, [...earlier, key]);
  }

  report(violation: string) {
    this.violations.push(`${this.clock.now()} ms: ${violation}`);
  }
}
