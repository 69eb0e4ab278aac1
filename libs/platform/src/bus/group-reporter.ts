import { type Contract, readKey, WATCH_LAPSE_MS, WatchGroups } from '@mcptt/contracts';
import type { Millis } from '@mcptt/time';
import type { Bus } from './bus.js';

/** Changes are gathered for this long, so that a call that 500 handsets answer is not reported 500 times. */
const GATHER_MS = 40;

/** The things that a replica owns for calls. Each has an id of its own, and its call's key. */
export interface Reportable<Report> {
  all(): Iterable<[id: string, key: string]>;
  /** Undefined if there is nothing to say. */
  describe(id: string): Report | undefined;
}

/** Reports on the groups that `admin` watches, off the path of any decision. */
export class GroupReporter<Report> {
  /** Until when, for at most all the groups of the fleet. */
  readonly #watched = new Map<string, Millis>();
  readonly #due = new Set<string>();

  constructor(
    private readonly bus: Bus,
    private readonly contract: Contract<Report, void>,
    private readonly owned: Reportable<NoInfer<Report>>,
  ) {
    bus.on(WatchGroups, ({ groups }) => this.#watch(new Set(groups)));
  }

  changed(id: string, key: string): void {
    if (this.#watched.size > 0 && (this.#watched.get(groupOf(key)) ?? 0) > performance.now()) this.#reportSoon(id);
  }

  #watch(groups: ReadonlySet<string>): void {
    const now = performance.now();
    for (const [group, until] of this.#watched) if (until <= now) this.#watched.delete(group);
    for (const group of groups) this.#watched.set(group, now + WATCH_LAPSE_MS);
    for (const [id, key] of this.owned.all()) if (groups.has(groupOf(key))) this.#reportSoon(id);
  }

  #reportSoon(id: string): void {
    if (this.#due.size === 0) setTimeout(() => this.#report(), GATHER_MS).unref();
    this.#due.add(id);
  }

  #report(): void {
    const reports = [...this.#due].flatMap((id) => this.owned.describe(id) ?? []);
    this.#due.clear();
    for (const report of reports) this.bus.emit(this.contract, report);
  }
}

/** Empty for a private call. */
function groupOf(key: string): string {
  return readKey(key)?.group ?? '';
}
