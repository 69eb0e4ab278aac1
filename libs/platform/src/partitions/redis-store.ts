import { PARTITION_COUNT, type Stamp } from '@mcptt/contracts';
import type { Redis } from 'ioredis';
import type { Lease } from './assignment.js';
import type { LeaseTerms, PartitionStore, Renewal, Standing } from './surroundings.js';

/**
 * KEYS: the members (name to expiry) and the leases (partition to "epoch owner").
 * ARGV: our name, the lease time, and JSON with the rest of a `Renewal`.
 */
const RENEW = `
local members, leases, self, lifetime, ask = KEYS[1], KEYS[2], ARGV[1], tonumber(ARGV[2]), cjson.decode(ARGV[3])
local time = redis.call('TIME')
local now = time[1] * 1000 + math.floor(time[2] / 1000)

-- If nobody at all could renew, it was Redis that was away, and the others deserve time to come back.
local newest = redis.call('ZRANGE', members, -1, -1, 'WITHSCORES')[1]
if newest and tonumber(redis.call('ZSCORE', members, newest)) < now then
  for _, member in ipairs(redis.call('ZRANGE', members, 0, -1)) do redis.call('ZADD', members, now + lifetime, member) end
end
redis.call('ZREMRANGEBYSCORE', members, '-inf', now)
local due = now + lifetime - ask.overdueMs
for _, member in ipairs(ask.depose) do
  if tonumber(redis.call('ZSCORE', members, member) or due) < due then redis.call('ZREM', members, member) end
end
if ask.leave then redis.call('ZREM', members, self) else redis.call('ZADD', members, now + lifetime, self) end

local function lease(partition)
  local epoch, owner = string.match(redis.call('HGET', leases, partition) or '0 ', '^(%d+) (.*)$')
  return tonumber(epoch), owner
end
local function write(partition, epoch, owner)
  redis.call('HSET', leases, partition, string.format('%.0f %s', epoch, owner))
end

-- A Redis that has lost its data learns the leases again from their holders.
if redis.call('HLEN', leases) < ${PARTITION_COUNT} then
  for _, held in ipairs(ask.held) do
    if lease(held[1]) == 0 then write(held[1], held[2], self) end
  end
end
for _, partition in ipairs(ask.release) do
  local epoch, owner = lease(partition)
  if owner == self then write(partition, epoch, '') end
end
for _, partition in ipairs(ask.claim) do
  local epoch, owner = lease(partition)
  -- The time is a floor for the epoch, which so keeps growing even after such a loss.
  if owner == self or not redis.call('ZSCORE', members, owner) then write(partition, math.max(epoch + 1, now), self) end
end
-- Sorted by name, so that the reply stays the same for as long as nothing happens.
local all, overdue = redis.call('ZRANGE', members, 0, -1), redis.call('ZRANGEBYSCORE', members, '-inf', due - 1)
table.sort(all)
return cjson.encode({ all, redis.call('HGETALL', leases), overdue })`;

/** KEYS: the partition's epoch and its snapshots. ARGV[1]: our epoch. */
const FENCE = `
if tonumber(redis.call('GET', KEYS[1]) or '0') > tonumber(ARGV[1]) then return -1 end
redis.call('SET', KEYS[1], ARGV[1])`;

const LOAD = `${FENCE}
return redis.call('HGETALL', KEYS[2])`;

/** Further ARGV: keys and their snapshots. */
const WRITE = `${FENCE}
for i = 2, #ARGV, 2 do
  if ARGV[i + 1] == '' then redis.call('HDEL', KEYS[2], ARGV[i]) else redis.call('HSET', KEYS[2], ARGV[i], ARGV[i + 1]) end
end
return 0`;

export class RedisPartitionStore implements PartitionStore {
  #last: { reply: string; standing: Standing } | undefined;

  constructor(
    private readonly redis: Redis,
    private readonly service: string,
  ) {}

  async renew({ instance, leaseMs, overdueMs }: LeaseTerms, renewal: Renewal): Promise<Standing> {
    const { held = [], claim = [], release = [], depose = [], leave = false } = renewal;
    const ask = JSON.stringify({ held: [...held], claim, release, depose, leave, overdueMs });
    const keys = [`mcptt:{${this.service}}:members`, `mcptt:{${this.service}}:leases`];
    const reply = (await this.redis.eval(RENEW, 2, ...keys, instance, leaseMs, ask)) as string;
    if (reply !== this.#last?.reply) this.#last = { reply, standing: standingIn(reply) };
    return this.#last.standing;
  }

  async load(stamp: Stamp): Promise<Map<string, string> | undefined> {
    const flat = (await this.redis.eval(LOAD, 2, ...keysOf(stamp), stamp.epoch)) as string[] | -1;
    return flat === -1 ? undefined : new Map(pairsIn(flat));
  }

  async write(stamp: Stamp, snapshots: [string, string][]): Promise<void> {
    await this.redis.eval(WRITE, 2, ...keysOf(stamp), stamp.epoch, ...snapshots.flat());
  }
}

function keysOf({ partition }: Stamp): string[] {
  return [`mcptt:{${partition}}:epoch`, `mcptt:{${partition}}:snapshots`];
}

function pairsIn(flat: string[]): [string, string][] {
  return flat.flatMap((key, i): [string, string][] => (i % 2 === 0 ? [[key, flat[i + 1] ?? '']] : []));
}

function standingIn(reply: string): Standing {
  // Lua cannot tell an empty list from an empty object.
  const lists = (JSON.parse(reply) as object[]).map((list) => Object.values(list) as string[]);
  const [members = [], flat = [], overdue = []] = lists;
  const leases = pairsIn(flat).map(([partition, lease]): [number, Lease] => {
    const [epoch, owner = ''] = lease.split(' ');
    return [Number(partition), { owner, epoch: Number(epoch) }];
  });
  return { members, leases: new Map(leases), overdue };
}
