import { createHash } from 'node:crypto';
import type { Redis } from 'ioredis';

/** Each member is scored with the time after which it is of no more use. */
const KEY = 'mcptt:{revocations}:all';
const holdersKey = (session: string): string => `mcptt:{revocations}:holders:${session}`;

export const MAX_REVOCATIONS = 1_000_000;
/** Longer than any token of ours lasts. */
const USER_REVOCATION_MS = 367 * 86_400_000;
/** Another replica's clock may be behind ours, and still take a token that has expired here. */
const MARGIN_MS = 60_000;
const BATCH = 2000;

/** ARGV: now, the member, its score, and how many there may be. */
const ADD = `
redis.call('ZREMRANGEBYSCORE', KEYS[1], '-inf', ARGV[1])
if redis.call('ZCARD', KEYS[1]) >= tonumber(ARGV[4]) then return 0 end
redis.call('ZADD', KEYS[1], 'GT', ARGV[3], ARGV[2])
return 1`;

/** What an access token can be revoked by. */
export interface TokenMarks {
  /** Its own `tokenId`, and that of the session that has fetched it. */
  ids: string[];
  /** Undefined if an outside provider does not say. */
  issuedAt?: number | undefined;
}

export interface Revocation {
  what: string;
  until: number;
}

/** Of the signed part alone, since a signature can be written in more than one way. */
export function tokenId(token: string): string {
  return createHash('sha256').update(token.split('.', 2).join('.')).digest('base64url').slice(0, 22);
}

/** The tokens that have been withdrawn before their time. They outlast their user, and a restore only adds to them. */
export class Revocations {
  constructor(private readonly redis: Redis) {}

  /** False if there is no room. */
  revoke(id: string, expiresAt: number, now: number): Promise<boolean> {
    return this.#add(`token:${id}`, expiresAt + MARGIN_MS, now, MAX_REVOCATIONS);
  }

  /** Every access token that the user has been issued so far. These have room of their own. */
  revokeAllOf(user: string, now: number): Promise<boolean> {
    return this.#add(`user:${user}`, now + USER_REVOCATION_MS, now, 2 * MAX_REVOCATIONS);
  }

  async has(id: string): Promise<boolean> {
    return (await this.redis.zscore(KEY, `token:${id}`)) !== null;
  }

  async covers(user: string, { ids, issuedAt = Infinity }: TokenMarks): Promise<boolean> {
    const [ofUser, ...ofTokens] = await this.redis.zmscore(KEY, `user:${user}`, ...ids.map((id) => `token:${id}`));
    return ofTokens.some(Boolean) || (Boolean(ofUser) && issuedAt <= Number(ofUser) - USER_REVOCATION_MS);
  }

  /** A session has fetched an access token for this user. */
  async noteHolder(session: string, user: string, until: number): Promise<void> {
    const key = holdersKey(session);
    await Promise.all([this.redis.sadd(key, user), this.redis.pexpireat(key, until + MARGIN_MS)]);
  }

  holdersOf(session: string): Promise<string[]> {
    return this.redis.smembers(holdersKey(session));
  }

  /** One may come twice. */
  async *all(): AsyncGenerator<Revocation> {
    for await (const flat of this.redis.zscanStream(KEY, { count: BATCH }) as AsyncIterable<string[]>)
      for (const [index, score] of flat.entries())
        if (index % 2 === 1) yield { what: flat[index - 1] ?? '', until: Number(score) };
  }

  async addAll(revocations: readonly Revocation[]): Promise<void> {
    for (let start = 0; start < revocations.length; start += BATCH) {
      const batch = revocations.slice(start, start + BATCH);
      await this.redis.zadd(KEY, 'GT', ...batch.flatMap(({ what, until }) => [until, what]));
    }
  }

  async #add(member: string, until: number, now: number, room: number): Promise<boolean> {
    return (await this.redis.eval(ADD, 1, KEY, now, member, until, room)) === 1;
  }
}
