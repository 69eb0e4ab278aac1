import type { Redis } from 'ioredis';
import type { Pair } from './drafts.js';
import { CREDENTIAL_KINDS, type CredentialKind, credentialsKey, KEYS } from './keys.js';

/** Of one command, so that Redis serves the running calls in between. */
const BATCH = 2000;

/** KEYS: the users, and the credentials. ARGV: HSET or HSETNX, the user, and the value. */
const WRITE = `
if redis.call('HEXISTS', KEYS[1], ARGV[2]) == 0 then return false end
redis.call(ARGV[1], KEYS[2], ARGV[2], ARGV[3])
return redis.call('HGET', KEYS[2], ARGV[2])`;

/** What users prove themselves with, one of each kind. It is no part of a fleet file, and goes with its user. */
export class CredentialStore {
  readonly #redis: Redis;

  constructor(redis: Redis) {
    this.#redis = redis;
  }

  async read(kind: CredentialKind, user: string): Promise<string | undefined> {
    return (await this.#redis.hget(credentialsKey(kind), user)) ?? undefined;
  }

  /** False if there is no such user. */
  async write(kind: CredentialKind, user: string, value: string): Promise<boolean> {
    return (await this.#write('HSET', kind, user, value)) !== undefined;
  }

  /** The stored value, which becomes `value` if there is none. Undefined if there is no such user. */
  readOrWrite(kind: CredentialKind, user: string, value: string): Promise<string | undefined> {
    return this.#write('HSETNX', kind, user, value);
  }

  /** False if the user had none. */
  async remove(kind: CredentialKind, user: string): Promise<boolean> {
    return (await this.#redis.hdel(credentialsKey(kind), user)) > 0;
  }

  /** Each user who has one, with its value. */
  async all(kind: CredentialKind): Promise<Pair[]> {
    // A scan may give an entry twice.
    const values = new Map<string, string>();
    for await (const flat of this.#redis.hscanStream(credentialsKey(kind), { count: BATCH }) as AsyncIterable<string[]>)
      for (const [index, value] of flat.entries()) if (index % 2 === 1) values.set(flat[index - 1] ?? '', value);
    return [...values].sort(([a], [b]) => (a < b ? -1 : 1));
  }

  /** Removes those of every kind. */
  async forget(users: readonly string[]): Promise<void> {
    for (let start = 0; start < users.length; start += BATCH) {
      const batch = users.slice(start, start + BATCH);
      await Promise.all(CREDENTIAL_KINDS.map((kind) => this.#redis.hdel(credentialsKey(kind), ...batch)));
    }
  }

  async #write(command: string, kind: CredentialKind, user: string, value: string): Promise<string | undefined> {
    const stored = await this.#redis.eval(WRITE, 2, KEYS.users, credentialsKey(kind), command, user, value);
    return typeof stored === 'string' ? stored : undefined;
  }
}
