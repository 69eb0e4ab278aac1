import { PARTITION_COUNT } from '@mcptt/contracts';
import type { Redis } from 'ioredis';
import type { Lease, LeaseTable } from './assignment.js';

/**
 * KEYS: the members (name to expiry) and the leases (partition to "epoch owner").
 * ARGV: our name, the lease time, and JSON with the partitions that we hold, claim and release.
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
return cjson.encode({ redis.call('ZRANGE', members, 0, -1), redis.call('HGETALL', leases) })`;

export interface Renewal {
  held?: ReadonlyMap<number, number>;
  claim?: number[];
  release?: number[];
  leave?: boolean;
}

/** The leases of one service. A lease holds for as long as its owner keeps its membership alive. */
export class LeaseStore {
  readonly #redis: Redis;
  readonly #keys: string[];
  readonly #self: string;
  readonly #lifetimeMs: number;
  #last: { reply: string; table: LeaseTable } | undefined;

  constructor(redis: Redis, service: string, self: string, lifetimeMs: number) {
    this.#redis = redis;
    this.#keys = [`mcptt:{${service}}:members`, `mcptt:{${service}}:leases`];
    this.#self = self;
    this.#lifetimeMs = lifetimeMs;
  }

  async renew({ held, claim = [], release = [], leave = false }: Renewal): Promise<LeaseTable> {
    const ask = JSON.stringify({ held: [...(held ?? [])], claim, release, leave });
    const reply = (await this.#redis.eval(RENEW, 2, ...this.#keys, this.#self, this.#lifetimeMs, ask)) as string;
    if (reply !== this.#last?.reply) this.#last = { reply, table: tableOf(reply) };
    return this.#last.table;
  }
}

function tableOf(reply: string): LeaseTable {
  // Lua cannot tell an empty list from an empty object.
  const [members = [], flat = []] = (JSON.parse(reply) as object[]).map((list) => Object.values(list) as string[]);
  const leases = new Map<number, Lease>();
  for (let i = 0; i < flat.length; i += 2) {
    const [epoch, owner = ''] = (flat[i + 1] ?? '').split(' ');
    leases.set(Number(flat[i]), { owner, epoch: Number(epoch) });
  }
  return { members, leases };
}
