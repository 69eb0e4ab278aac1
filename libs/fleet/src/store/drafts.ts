import { randomUUID } from 'node:crypto';
import type { Redis } from 'ioredis';
import { FLEET_FORMAT, KINDS } from '../model.js';
import type { StoredFleet } from './fleet-writer.js';
import { KEYS, type META_FIELDS } from './keys.js';

/** A draft whose writer has died goes by itself. */
const DRAFT_SECONDS = 3600;
/** Of one script, so that Redis serves the running calls in between. */
const BATCH = { entries: 2000, characters: 1 << 20 };

/** ARGV: HSET or XADD, the seconds to keep the draft, and then fields or ids with their JSON. */
const ADD = `
for i = 3, #ARGV, 2 do
  if ARGV[1] == 'HSET' then redis.call('HSET', KEYS[1], ARGV[i], ARGV[i + 1])
  else redis.call('XADD', KEYS[1], ARGV[i], 'event', ARGV[i + 1]) end
end
redis.call('EXPIRE', KEYS[1], ARGV[2])`;

/** KEYS: each draft, and the key that it is for. ARGV: the size of each draft, which a failover may have cut. */
const CHECK = `
for i = 1, #KEYS / 2 do
  local draft = KEYS[2 * i - 1]
  local size = redis.call(redis.call('TYPE', draft).ok == 'stream' and 'XLEN' or 'HLEN', draft)
  if size ~= tonumber(ARGV[i]) then return redis.error_reply('Redis has lost part of what was being written.') end
end`;

const SWAP = `${CHECK}
for i = 1, #KEYS / 2 do
  redis.call('UNLINK', KEYS[2 * i])
  if ARGV[i] ~= '0' then
    redis.call('RENAME', KEYS[2 * i - 1], KEYS[2 * i])
    redis.call('PERSIST', KEYS[2 * i])
  end
end
return 1`;

/** The first key that is replaced has the revision, and the last of ARGV is what that has to be. */
const SWAP_AT_REVISION = `
if (redis.call('HGET', KEYS[2], 'revision') or '') ~= ARGV[#ARGV] then return 0 end${SWAP}`;

export const FLEET_KEYS = [KEYS.meta, KEYS.incarnations, ...KINDS.map((kind) => KEYS[kind])];

export type Pair = readonly [name: string, json: string];

export function metaOf({ revision, fleet, regroups, fileDigest = '', displacements = [] }: StoredFleet): Pair[] {
  return Object.entries({
    format: `${FLEET_FORMAT}`,
    revision,
    domain: fleet.domain,
    regroups: JSON.stringify(regroups),
    file: fileDigest,
    offNetwork: fleet.offNetwork ? JSON.stringify(fleet.offNetwork) : '',
    displacements: JSON.stringify(displacements),
  } satisfies Record<(typeof META_FIELDS)[number], string>);
}

/**
 * New contents for keys. They are written bit by bit where no service reads, and then renamed all at once. So their size
 * has no bearing on how long Redis is held up.
 */
export class Drafts {
  readonly #redis: Redis;
  readonly #id = randomUUID();
  /** Of the drafts, by the keys that they are for. */
  readonly #sizes = new Map<string, number>();

  constructor(redis: Redis) {
    this.#redis = redis;
  }

  async add(command: 'HSET' | 'XADD', key: string, pairs: readonly Pair[]): Promise<void> {
    this.#sizes.set(key, (this.#sizes.get(key) ?? 0) + pairs.length);
    for (const batch of batchesOf(pairs))
      await this.#redis.eval(ADD, 1, this.#draftOf(key), command, DRAFT_SECONDS, ...batch.flat());
  }

  async addFleet(stored: StoredFleet): Promise<void> {
    const { fleet, incarnations } = stored;
    const pairs = (entries: readonly { id: string }[]): Pair[] => entries.map((one) => [one.id, JSON.stringify(one)]);
    await this.add('HSET', KEYS.meta, metaOf(stored));
    await this.add('HSET', KEYS.incarnations, pairs(incarnations));
    for (const kind of KINDS) await this.add('HSET', KEYS[kind], pairs(fleet[kind]));
  }

  /** Rejects unless Redis still has all that was added for these keys. */
  async check(keys: string[]): Promise<void> {
    await this.#run(CHECK, keys);
  }

  /** A key for which nothing was added is removed. On a cluster, they must all have one hash tag. */
  async swap(keys: string[]): Promise<void> {
    await this.#run(SWAP, keys);
  }

  /** False if the stored fleet is no longer at this revision. */
  async swapFleetAt(revision: string): Promise<boolean> {
    return (await this.#run(SWAP_AT_REVISION, FLEET_KEYS, revision)) === 1;
  }

  /** Removes what has not been swapped in. */
  async discard(): Promise<void> {
    await Promise.allSettled([...this.#sizes.keys()].map((key) => this.#redis.unlink(this.#draftOf(key))));
  }

  #run(script: string, keys: string[], ...more: string[]): Promise<unknown> {
    const names = keys.flatMap((key) => [this.#draftOf(key), key]);
    return this.#redis.eval(script, names.length, ...names, ...keys.map((key) => this.#sizes.get(key) ?? 0), ...more);
  }

  /** It has the hash tag of its key. */
  #draftOf(key: string): string {
    return `${key}:draft:${this.#id}`;
  }
}

function* batchesOf(pairs: readonly Pair[]): Generator<Pair[]> {
  let [batch, characters]: [Pair[], number] = [[], 0];
  for (const pair of pairs) {
    characters += pair[1].length;
    if (batch.push(pair) < BATCH.entries && characters < BATCH.characters) continue;
    yield batch;
    [batch, characters] = [[], 0];
  }
  if (batch.length > 0) yield batch;
}
