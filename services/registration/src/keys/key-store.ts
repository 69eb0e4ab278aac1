import { createHash, randomBytes } from 'node:crypto';
import type { GroupRecord } from '@mcptt/fleet';
import { type FleetView, KEYS } from '@mcptt/fleet/store';
import { Redis } from '@mcptt/platform';
import { randomKeyId } from '@mcptt/rtp';
import { systemClock } from '@mcptt/time';
import { Injectable } from '@nestjs/common';
import { type KeyHistory, replaced } from './key-history.js';

/** The record of a group that nobody asks about goes after this long, as when a temporary one is gone. */
const UNUSED_SECONDS = 30 * 86_400;

const READ = `
redis.call('EXPIRE', KEYS[1], ARGV[1])
return redis.call('HGET', KEYS[1], 'history')`;

/** A replica with an older view of the fleet must not make a key for those who were members then. */
const WRITE = `
if redis.call('HGET', KEYS[2], 'revision') ~= ARGV[1] then return 0 end
if (redis.call('HGET', KEYS[1], 'history') or '') ~= ARGV[2] then return 0 end
redis.call('HSET', KEYS[1], 'format', 1, 'history', ARGV[3], 'holders', ARGV[4])
redis.call('EXPIRE', KEYS[1], ARGV[5])
return 1`;

type Stored = KeyHistory & { digest: string; origin: string };

const digestOf = (text: string): string => createHash('sha256').update(text).digest('hex');
const keyOf = (group: string): string => `mcptt:{fleet}:group-keys:${group}`;

/**
 * Which key each encrypted group has, and its `holders`, who may have been given it. It is replaced when one of them is
 * no longer a member. A digest of them saves reading the list for each request.
 */
@Injectable()
export class KeyStore {
  readonly #digests = new WeakMap<GroupRecord, string>();

  constructor(private readonly redis: Redis) {}

  /** The history as it is for the group's members in this view. Undefined if the view is out of date, or we lost a race. */
  async follow(
    fleet: FleetView,
    group: GroupRecord,
    isExposed: boolean,
  ): Promise<{ history: KeyHistory; isNew: boolean } | undefined> {
    const [key, digest] = [keyOf(group.id), this.#digestOf(group)];
    const stored = (await this.redis.eval(READ, 1, key, UNUSED_SECONDS)) as string | null;
    const known = stored === null ? undefined : (JSON.parse(stored) as Stored);
    // An id that has passed to another organisation, or to another temporary group, takes no key along.
    const origin = digestOf(JSON.stringify([group.organisation, group.regroup]));
    const before = known?.origin === origin ? known : undefined;
    if (before?.digest === digest && !isExposed) return { history: before, isNew: false };

    const holders = JSON.parse((await this.redis.hget(key, 'holders')) ?? '[]') as string[];
    const fresh = { id: randomKeyId('gmk'), nonce: randomBytes(16).toString('hex') };
    const isGood = before && !isExposed && holders.every((user) => group.members.has(user));
    const history = { ...(isGood ? before : replaced(before, fresh, systemClock.now())), digest, origin };
    const values = [JSON.stringify(history), JSON.stringify([...group.members.keys()]), UNUSED_SECONDS];
    const written = await this.redis.eval(WRITE, 2, key, KEYS.meta, fleet.revision, stored ?? '', ...values);
    return written === 1 ? { history, isNew: history.current === fresh } : undefined;
  }

  async forget(group: string): Promise<void> {
    await this.redis.del(keyOf(group));
  }

  #digestOf(group: GroupRecord): string {
    const digest = this.#digests.get(group) ?? digestOf([...group.members.keys()].sort().join(' '));
    this.#digests.set(group, digest);
    return digest;
  }
}
