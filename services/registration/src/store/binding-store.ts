import { groupBy } from '@mcptt/collections';
import { createHash } from 'node:crypto';
import { BINDING_SHARDS, hash, type Origin } from '@mcptt/contracts';
import { Redis } from '@mcptt/platform';
import type { Millis } from '@mcptt/time';
import { Injectable } from '@nestjs/common';
import { type Binding, endOf, nextExpiry } from '../bindings/binding.js';

const FORMAT = 1;

/** KEYS: a shard's records and expiries. ARGV: the user, the record as we read it, the new one, its next expiry. */
const SWAP = `
if (redis.call('HGET', KEYS[1], ARGV[1]) or '') ~= ARGV[2] then return 0 end
if ARGV[3] == '' then
  redis.call('HDEL', KEYS[1], ARGV[1])
  redis.call('ZREM', KEYS[2], ARGV[1])
else
  redis.call('HSET', KEYS[1], ARGV[1], ARGV[3])
  redis.call('ZADD', KEYS[2], ARGV[4], ARGV[1])
end
return 1`;

export interface UserRecord {
  revision: number;
  bindings: Binding[];
}

export interface StoredRecord extends UserRecord {
  /** Exactly as Redis had it. */
  json: string;
}

const shardOf = (user: string): number => hash(user) % BINDING_SHARDS;
const recordsKey = (shard: number): string => `mcptt:{bindings/${shard}}:users`;
const expiriesKey = (shard: number): string => `mcptt:{bindings/${shard}}:expiries`;

/** What a client wrote goes into a key only as a digest. */
function hintKey(...evidence: string[]): string {
  return `mcptt:origin:{${createHash('sha256').update(JSON.stringify(evidence)).digest('base64url').slice(0, 24)}}`;
}

function hintKeys({ path, publicId, route, isAsserted }: Origin): string[] {
  return [
    hintKey(path.edge, path.flow, publicId),
    ...(route === undefined ? [] : [hintKey(route)]),
    ...(isAsserted ? [hintKey(path.edge, publicId)] : []),
  ];
}

function parse(json: string | null): StoredRecord {
  if (json === null) return { json: '', revision: 0, bindings: [] };
  const { format, revision, bindings } = JSON.parse(json) as UserRecord & { format: number };
  if (format !== FORMAT) throw new Error(`A binding in Redis has format ${format}, and this release reads ${FORMAT}.`);
  return { json, revision, bindings };
}

/** One record for each user, with all their devices. A group's audience is read from these, so no index can drift. */
@Injectable()
export class BindingStore {
  constructor(private readonly redis: Redis) {}

  async read(user: string): Promise<StoredRecord> {
    return parse(await this.redis.hget(recordsKey(shardOf(user)), user));
  }

  async readAll(users: Iterable<string>): Promise<Binding[]> {
    return (await this.readRecords(users)).flatMap(({ bindings }) => bindings);
  }

  /** In no particular order. */
  async readRecords(users: Iterable<string>): Promise<UserRecord[]> {
    const shards = [...groupBy(users, shardOf)];
    const replies = await Promise.all(shards.map(([shard, ids]) => this.redis.hmget(recordsKey(shard), ...ids)));
    return replies.flat().map(parse);
  }

  async readShard(shard: number): Promise<Binding[]> {
    return (await this.redis.hvals(recordsKey(shard))).flatMap((json) => parse(json).bindings);
  }

  /** False if the record has changed since it was read. */
  async swap(user: string, read: StoredRecord, record: UserRecord): Promise<boolean> {
    const shard = shardOf(user);
    const next =
      record.bindings.length > 0 ? [JSON.stringify({ format: FORMAT, ...record }), nextExpiry(record.bindings)] : [''];
    return (await this.redis.eval(SWAP, 2, recordsKey(shard), expiriesKey(shard), user, read.json, ...next)) === 1;
  }

  /** Whose record to look in. It is only a hint: the record itself has the last word. */
  async userAt(origin: Origin): Promise<string | undefined> {
    const users = await Promise.all(hintKeys(origin).map((key) => this.redis.get(key)));
    return users.find((user) => user !== null);
  }

  async leaveHints(binding: Binding, now: Millis): Promise<void> {
    const { device, route } = binding;
    const lifetime = Math.max(Math.ceil(endOf(binding) - now), 1);
    const keys = hintKeys({ ...device, route, isAsserted: device.path.proxy?.isTrusted });
    await Promise.all(keys.map((key) => this.redis.set(key, device.user, 'PX', lifetime)));
  }

  /** That of an asserted identity is left to expire, since the user's other devices share it. */
  async removeHints({ device, route }: Binding): Promise<void> {
    await Promise.all(hintKeys({ ...device, route }).map((key) => this.redis.del(key)));
  }

  /** Some of the users with something that has expired. */
  async due(now: Millis, limitPerShard: number): Promise<string[]> {
    const shards = Array.from({ length: BINDING_SHARDS }, (_, shard) =>
      this.redis.zrangebyscore(expiriesKey(shard), '-inf', now, 'LIMIT', 0, limitPerShard),
    );
    return (await Promise.all(shards)).flat();
  }
}
