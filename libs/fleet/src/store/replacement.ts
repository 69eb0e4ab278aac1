import { randomUUID } from 'node:crypto';
import type { Redis } from 'ioredis';
import type { StoredAuditEntry } from './audit-log.js';
import { Drafts, FLEET_KEYS, type Pair } from './drafts.js';
import type { StoredFleet } from './fleet-writer.js';
import { auditKey, CREDENTIAL_KINDS, type CredentialKind, credentialsKey, KEYS, SITUATIONS_KEY } from './keys.js';

/** New contents for all that an operator has stored. No service sees any of them before `commit`. */
export class StoreReplacement {
  readonly #redis: Redis;
  readonly #drafts: Drafts;

  constructor(redis: Redis) {
    this.#redis = redis;
    this.#drafts = new Drafts(redis);
  }

  /** Oldest first. */
  addAudit(organisation: string | undefined, entries: readonly StoredAuditEntry[]): Promise<void> {
    return this.#drafts.add('XADD', auditKey(organisation), entries);
  }

  /** By user. */
  addCredentials(kind: CredentialKind, values: readonly Pair[]): Promise<void> {
    return this.#drafts.add('HSET', credentialsKey(kind), values);
  }

  /** `situations` are by group. An audit log or a kind of credentials to which nothing was added becomes empty. */
  async commit(stored: Omit<StoredFleet, 'revision'>, situations: readonly Pair[]): Promise<void> {
    // A fleet file that has been applied stays so, or the next start of `admin` would undo the restore with it.
    const applied = (await this.#redis.hget(KEYS.meta, 'file')) ?? '';
    await this.#drafts.addFleet({ ...stored, revision: randomUUID(), ...(applied && { fileDigest: applied }) });
    await this.#drafts.add('HSET', SITUATIONS_KEY, situations);

    const organisations = [
      ...(await this.#redis.hkeys(KEYS.organisations)),
      ...stored.incarnations.map(({ id }) => id),
    ];
    const logs = [undefined, ...new Set(organisations)].map(auditKey);
    // The fleet goes before the emergencies, which are ended if their group is unknown.
    const byHashTag = [logs, [...FLEET_KEYS, ...CREDENTIAL_KINDS.map(credentialsKey)], [SITUATIONS_KEY]];
    const steps = this.#redis.isCluster ? byHashTag : [byHashTag.flat()];
    for (const keys of steps) await this.#drafts.check(keys);
    for (const keys of steps) await this.#drafts.swap(keys);
  }

  /** Removes what has not been committed. */
  discard(): Promise<void> {
    return this.#drafts.discard();
  }
}
