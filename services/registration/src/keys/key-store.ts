import { createHash, randomBytes } from 'node:crypto';
import type { GroupRecord } from '@mcptt/fleet';
import { type FleetView, KEYS } from '@mcptt/fleet/store';
import { Redis } from '@mcptt/platform';
import { randomKeyId } from '@mcptt/rtp';
import { systemClock } from '@mcptt/time';
import { Injectable } from '@nestjs/common';
import { followMembers, type KeyHistory } from './key-history.js';

/** The record of a group that nobody asks about goes after this long, as when the group is gone. */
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

const keyOf = (group: string): string => `mcptt:{fleet}:group-keys:${group}`;

/** Which key each encrypted group has, and who may have been given it. */
@Injectable()
export class KeyStore {
  readonly #digests = new WeakMap<GroupRecord, string>();

  constructor(private readonly redis: Redis) {}

  /** The history as it is for the group's members in this view. Undefined if the view is out of date, or we lost a race. */
  async follow(fleet: FleetView, group: GroupRecord): Promise<{ history: KeyHistory; isNew: boolean } | undefined> {
    const [key, digest] = [keyOf(group.id), this.#digestOf(group)];
    const stored = (await this.redis.eval(READ, 1, key, UNUSED_SECONDS)) as string | null;
    const before = stored === null ? undefined : (JSON.parse(stored) as KeyHistory);
    if (before?.digest === digest) return { history: before, isNew: false };

    const holders = JSON.parse((await this.redis.hget(key, 'holders')) ?? '[]') as string[];
    const fresh = { id: randomKeyId('gmk'), nonce: randomBytes(16).toString('hex') };
    const history = followMembers(before, holders, { members: group.members, digest }, fresh, systemClock.now());
    const values = [JSON.stringify(history), JSON.stringify([...group.members.keys()]), UNUSED_SECONDS];
    const written = await this.redis.eval(WRITE, 2, key, KEYS.meta, fleet.revision, stored ?? '', ...values);
    return written === 1 ? { history, isNew: history.current === fresh } : undefined;
  }

  #digestOf(group: GroupRecord): string {
    const digest =
      this.#digests.get(group) ??
      createHash('sha256')
        .update([...group.members.keys()].sort().join(' '))
        .digest('hex');
    this.#digests.set(group, digest);
    return digest;
  }
}
