import type { Stamp } from '@mcptt/contracts';
import { sleep } from '@mcptt/time';
import type { Redis } from 'ioredis';

/** KEYS: the partition's epoch and its snapshots. ARGV[1]: our epoch. */
const FENCE = `
if tonumber(redis.call('GET', KEYS[1]) or '0') > tonumber(ARGV[1]) then return -1 end
redis.call('SET', KEYS[1], ARGV[1])`;

const LOAD = `${FENCE}
return redis.call('HGETALL', KEYS[2])`;

/** Further ARGV: keys and their snapshots; an empty snapshot deletes. */
const WRITE = `${FENCE}
for i = 2, #ARGV, 2 do
  if ARGV[i + 1] == '' then redis.call('HDEL', KEYS[2], ARGV[i]) else redis.call('HSET', KEYS[2], ARGV[i], ARGV[i + 1]) end
end
return 0`;

/** The least time between two writes, so that a call that 500 handsets answer is not written 500 times. */
const WRITE_INTERVAL_MS = 50;
const RETRY_MS = 250;

/** One partition under one epoch. Its snapshots are written behind, so that no decision waits for Redis. */
export class Partition {
  readonly stamp: Stamp;
  readonly #redis: Redis;
  readonly #keys: string[];
  /** At most one entry for each key. A snapshot is taken only when it is written. */
  #unwritten = new Map<string, (() => string) | undefined>();
  #writing: Promise<void> | undefined;
  #open = true;

  constructor(
    redis: Redis,
    service: string,
    readonly number: number,
    readonly epoch: number,
  ) {
    this.#redis = redis;
    this.stamp = { partition: `${service}/${number}`, epoch };
    this.#keys = [`mcptt:{${service}/${number}}:epoch`, `mcptt:{${service}/${number}}:snapshots`];
  }

  /** Shuts out earlier owners, and returns what they wrote. Undefined if a later owner has shut us out. */
  async load(): Promise<Map<string, string> | undefined> {
    const flat = (await this.#redis.eval(LOAD, 2, ...this.#keys, this.epoch)) as string[] | -1;
    if (flat === -1) return undefined;
    return new Map(flat.flatMap((key, i) => (i % 2 === 0 ? [[key, flat[i + 1] ?? ''] as const] : [])));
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
    await new Promise(setImmediate);
    while (this.#open && this.#unwritten.size > 0)
      await sleep((await this.#writeBatch()) ? WRITE_INTERVAL_MS : RETRY_MS);
    this.#writing = undefined;
  }

  async #writeBatch(): Promise<boolean> {
    const batch = this.#unwritten;
    this.#unwritten = new Map();
    try {
      const pairs = [...batch].flatMap(([key, snapshot]) => [key, snapshot?.() ?? '']);
      await this.#redis.eval(WRITE, 2, ...this.#keys, this.epoch, ...pairs);
      return true;
    } catch {
      this.#unwritten = new Map([...batch, ...this.#unwritten]);
      return false;
    }
  }
}
