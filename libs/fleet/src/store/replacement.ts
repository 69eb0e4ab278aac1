import { randomUUID } from 'node:crypto';
import type { Redis } from 'ioredis';
import { FLEET_FORMAT, KINDS } from '../model.js';
import type { StoredAuditEntry } from './audit-log.js';
import type { StoredFleet } from './fleet-writer.js';
import { auditKey, KEYS, SITUATIONS_KEY } from './keys.js';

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
for i = 1, #ARGV do
  local draft = KEYS[2 * i - 1]
  local size = redis.call(redis.call('TYPE', draft).ok == 'stream' and 'XLEN' or 'HLEN', draft)
  if size ~= tonumber(ARGV[i]) then return redis.error_reply('Redis has lost part of what was being restored.') end
end`;

const SWAP = `${CHECK}
for i = 1, #ARGV do
  redis.call('UNLINK', KEYS[2 * i])
  if ARGV[i] ~= '0' then
    redis.call('RENAME', KEYS[2 * i - 1], KEYS[2 * i])
    redis.call('PERSIST', KEYS[2 * i])
  end
end`;

type Pair = readonly [name: string, json: string];

/**
 * New contents for all that an operator has stored. They are drafted in keys of their own, which no service reads, and
 * then renamed. So the size of the fleet has no bearing on how long Redis is held up.
 */
export class StoreReplacement {
  readonly #redis: Redis;
  readonly #id = randomUUID();
  /** Of the drafts, by the keys that they are for. */
  readonly #sizes = new Map<string, number>();

  constructor(redis: Redis) {
    this.#redis = redis;
  }

  /** Oldest first. */
  addAudit(organisation: string | undefined, entries: readonly StoredAuditEntry[]): Promise<void> {
    return this.#add('XADD', auditKey(organisation), entries);
  }

  /** `situations` are by group. An audit log to which nothing was added becomes empty. */
  async commit(stored: Omit<StoredFleet, 'revision'>, situations: readonly Pair[]): Promise<void> {
    const { fleet, regroups, incarnations } = stored;
    const pairs = (entries: readonly { id: string }[]): Pair[] => entries.map((one) => [one.id, JSON.stringify(one)]);
    const meta = {
      format: `${FLEET_FORMAT}`,
      revision: this.#id,
      domain: fleet.domain,
      regroups: JSON.stringify(regroups),
    };
    await this.#add('HSET', KEYS.meta, Object.entries(meta));
    await this.#add('HSET', KEYS.incarnations, pairs(incarnations));
    for (const kind of KINDS) await this.#add('HSET', KEYS[kind], pairs(fleet[kind]));
    await this.#add('HSET', SITUATIONS_KEY, situations);

    const organisations = [...(await this.#redis.hkeys(KEYS.organisations)), ...incarnations.map(({ id }) => id)];
    const logs = [undefined, ...new Set(organisations)].map(auditKey);
    // On a cluster one script has one hash tag. The fleet goes before the emergencies, which end if their group is unknown.
    const byTag = [logs, Object.values(KEYS), [SITUATIONS_KEY]];
    const steps = this.#redis.isCluster ? byTag : [byTag.flat()];
    for (const script of [CHECK, SWAP]) for (const keys of steps) await this.#run(script, keys);
  }

  /** Removes what has not been committed. */
  async discard(): Promise<void> {
    await Promise.allSettled([...this.#sizes.keys()].map((key) => this.#redis.unlink(this.#draftOf(key))));
  }

  async #run(script: string, keys: string[]): Promise<void> {
    const names = keys.flatMap((key) => [this.#draftOf(key), key]);
    await this.#redis.eval(script, names.length, ...names, ...keys.map((key) => this.#sizes.get(key) ?? 0));
  }

  async #add(command: 'HSET' | 'XADD', key: string, pairs: readonly Pair[]): Promise<void> {
    this.#sizes.set(key, (this.#sizes.get(key) ?? 0) + pairs.length);
    for (const batch of batchesOf(pairs))
      await this.#redis.eval(ADD, 1, this.#draftOf(key), command, DRAFT_SECONDS, ...batch.flat());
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
