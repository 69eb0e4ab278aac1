// What else is asked of the system from the moment of a fault: new calls, pages, and writes to the fleet.
import type { Client } from '@mcptt/client';
import { User } from '@mcptt/fleet';
import type { Radio } from '@mcptt/radio';
import type { AdminApi } from '@mcptt/stack';
import { type Millis, sleep, systemClock } from '@mcptt/time';
import { until } from '../waiting.js';
import type { Site } from './site.js';
import type { Writes } from './verdict.js';

/** A user whose call is refused tries again after this, for so long. */
const PATIENCE = { pauseMs: 100, limitMs: 10_000 };
/** The network's own paging is too slow to hide a page of ours that never came. */
const IDLE = { pagingCycleMs: 10_240, wakeUpMs: 80, inactivityMs: Infinity, seed: 1 };
const WRITE_EVERY_MS = 200;

/** A caller, and a callee who is idle if they have an area. */
export class Pair {
  #clients: Client[] = [];
  #radio: Radio | undefined;

  constructor(
    private readonly site: Site,
    private readonly plan: { caller: string; callee: string; area?: string | undefined },
  ) {}

  async gather(edge: number): Promise<void> {
    const { site, plan } = this;
    const radio = (this.#radio = plan.area ? site.air.handset({ idle: IDLE }) : undefined);
    this.#clients = await Promise.all([
      site.connect(plan.caller, edge),
      site.connect(plan.callee, edge + 1, { modem: radio?.modem, through: radio?.through }),
    ]);
    await until('the callee had a bearer', () => !radio || (this.#clients[1]?.bearers.length ?? 0) > 0);
  }

  /** Resolves to when the caller had the floor and the callee had the call. */
  async call(hasPaging: boolean): Promise<Millis> {
    const [caller, callee] = this.#clients;
    if (hasPaging) this.#radio?.sleep();
    const deadline = systemClock.now() + PATIENCE.limitMs;
    for (; caller && callee && systemClock.now() < deadline; await sleep(PATIENCE.pauseMs)) {
      const call = await caller.callUser(callee.user, { mode: 'automatic', press: true }).catch(() => undefined);
      if (!call) continue;
      const { granted } = await call.press();
      while (call.isActive && callee.calls.length === 0 && systemClock.now() < deadline) await sleep(5);
      const [at, isThrough] = [systemClock.now(), granted && callee.calls.length > 0];
      await call.hangUp();
      if (isThrough) return at;
    }
    return Infinity;
  }

  async disband(): Promise<void> {
    await Promise.all(this.#clients.map((client) => client.close()));
  }
}

/** Adds one user after another, from before a fault until after it. */
export class Writer {
  readonly #acknowledged: { id: string; sentAt: Millis; at: Millis }[] = [];
  readonly #refusals: string[] = [];
  readonly #writes: Promise<void>[] = [];
  readonly #timer: NodeJS.Timeout;

  constructor(
    private readonly site: Site,
    private readonly prefix: string,
  ) {
    this.#timer = setInterval(() => this.write(), WRITE_EVERY_MS).unref();
  }

  write(): void {
    const [id, sentAt] = [`${this.prefix}-${this.#writes.length}`, systemClock.now()];
    const [first, second] = this.#writes.length % 2 === 0 ? this.site.apis : this.site.apis.toReversed();
    const create = async (api: AdminApi | undefined): Promise<unknown> => api?.create('users', User.parse({ id }));
    this.#writes.push(
      create(first)
        .catch((error: unknown) => (isUnreachable(error) ? create(second) : Promise.reject(error as Error)))
        .then(
          () => void this.#acknowledged.push({ id, sentAt, at: systemClock.now() }),
          (error: unknown) => {
            if (!isUnreachable(error)) this.#refusals.push((error as Error).message);
          },
        ),
    );
  }

  async stop(): Promise<void> {
    clearInterval(this.#timer);
    await Promise.all(this.#writes);
  }

  /** When the first write that was sent after `since` had been acknowledged. */
  answeredAfter(since: Millis): Millis {
    return Math.min(...this.#acknowledged.filter(({ sentAt }) => sentAt >= since).map(({ at }) => at));
  }

  /** @param stored the users that the fleet has now */
  judge(stored: ReadonlySet<string>): Writes {
    return {
      acknowledged: this.#acknowledged.length,
      lost: this.#acknowledged.filter(({ id }) => !stored.has(id)).length,
      refusals: this.#refusals,
    };
  }
}

function isUnreachable(error: unknown): boolean {
  return /^The API at .* is out of reach/.test((error as Error).message);
}
