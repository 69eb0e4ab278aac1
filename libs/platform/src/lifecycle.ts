import { sleep } from '@mcptt/time';
import { untilBeat } from './beat.js';
import { messageOf } from './errors.js';
import type { Log } from './log.js';

/** Whether a service is ready, and what it must finish before it stops. */
export class Lifecycle {
  #phase: 'starting' | 'running' | 'stopping' = 'starting';
  readonly #checks = new Map<string, () => boolean>();
  readonly #drains: (() => Promise<void> | void)[] = [];

  get isStopping(): boolean {
    return this.#phase === 'stopping';
  }

  /** What keeps the service from being ready. */
  get obstacles(): string[] {
    const failing = [...this.#checks].filter(([, passes]) => !passes()).map(([name]) => name);
    return this.#phase === 'running' ? failing : [this.#phase, ...failing];
  }

  require(name: string, passes: () => boolean): void {
    this.#checks.set(name, passes);
  }

  /** Runs `task` about once in each period, until the service stops. A failure only waits for the next round. */
  poll(periodMs: number, log: Log, task: () => Promise<void>): void {
    void (async () => {
      for (; !this.isStopping; await sleep(untilBeat(periodMs)))
        await task().catch((error: unknown) => log.debug(`Upkeep failed: ${messageOf(error)}`));
    })();
  }

  /** Runs on shutdown while the bus still works, in the order of these calls. */
  onDrain(drain: () => Promise<void> | void): void {
    this.#drains.push(drain);
  }

  started(): void {
    if (this.#phase === 'starting') this.#phase = 'running';
  }

  async drain(): Promise<void> {
    this.#phase = 'stopping';
    for (const drain of this.#drains) await drain();
  }
}
