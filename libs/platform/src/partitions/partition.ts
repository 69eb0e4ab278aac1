import type { Stamp } from '@mcptt/contracts';
import { type Clock, type Millis, sleep } from '@mcptt/time';
import type { PartitionStore } from './surroundings.js';

/**
 * The pause after a write grows with its size. So a small call is never far ahead of its snapshot, and one that 500
 * handsets answer is not written 500 times.
 */
const PAUSE = { octetsPerMs: 2000, longestMs: 50, afterFailureMs: 250 };

/** One partition under one epoch. Its snapshots are written behind, so that no decision waits for Redis. */
export class Partition {
  readonly stamp: Stamp;
  /** At most one entry for each key. A snapshot is taken only when it is written. */
  #unwritten = new Map<string, (() => string) | undefined>();
  #writing: Promise<void> | undefined;
  #open = true;

  constructor(
    private readonly store: PartitionStore,
    private readonly clock: Clock,
    service: string,
    readonly number: number,
    readonly epoch: number,
  ) {
    this.stamp = { partition: `${service}/${number}`, epoch };
  }

  /** Without a snapshot, the key is deleted. */
  write(key: string, snapshot?: () => string): void {
    if (!this.#open) return;
    this.#unwritten.set(key, snapshot);
    this.#writing ??= this.#writeBehind();
  }

  /** Writes what is left, if Redis takes it, and nothing after that. */
  async close(): Promise<void> {
    this.#open = false;
    await this.#writing;
    if (this.#unwritten.size > 0) await this.#writeBatch();
  }

  async #writeBehind(): Promise<void> {
    // The caller goes first: it has a decision to send.
    await sleep(0, this.clock);
    while (this.#open && this.#unwritten.size > 0) await sleep(await this.#writeBatch(), this.clock);
    this.#writing = undefined;
  }

  /** Resolves to the pause before the next. */
  async #writeBatch(): Promise<Millis> {
    const batch = this.#unwritten;
    this.#unwritten = new Map();
    try {
      const snapshots = [...batch].map(([key, snapshot]): [string, string] => [key, snapshot?.() ?? '']);
      await this.store.write(this.stamp, snapshots);
      const octets = snapshots.reduce((sum, [, json]) => sum + json.length, 0);
      return Math.min(octets / PAUSE.octetsPerMs, PAUSE.longestMs);
    } catch {
      this.#unwritten = new Map([...batch, ...this.#unwritten]);
      return PAUSE.afterFailureMs;
    }
  }
}
