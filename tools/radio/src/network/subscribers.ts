import type { HostPort } from '@mcptt/sip';
import type { Clock, Millis } from '@mcptt/time';

export const MAX_SUBSCRIBERS = 256;
/** Long, since a process with thousands of handsets may be busy for seconds. */
export const LAPSE_MS = 30_000;

/** The processes that have handsets. */
export class Subscribers {
  readonly #all = new Map<string, HostPort & { until: Millis }>();

  constructor(private readonly clock: Clock) {}

  get current(): HostPort[] {
    const now = this.clock.now();
    for (const [key, { until }] of this.#all) if (until <= now) this.#all.delete(key);
    return [...this.#all.values()];
  }

  /** False if there is no room. */
  renew({ host, port }: HostPort): boolean {
    const key = `${host} ${port}`;
    if (!this.#all.has(key) && this.current.length === MAX_SUBSCRIBERS) return false;
    this.#all.set(key, { host, port, until: this.clock.now() + LAPSE_MS });
    return true;
  }

  delete({ host, port }: HostPort): void {
    this.#all.delete(`${host} ${port}`);
  }
}
