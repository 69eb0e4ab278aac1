import { byKind } from '@mcptt/fleet';
import {
  AuditLog,
  CredentialStore,
  FleetWriter,
  Revocations,
  SITUATIONS_KEY,
  type StoredAuditEntry,
  StoreReplacement,
} from '@mcptt/fleet/store';
import { Log, Redis } from '@mcptt/platform';
import { ConflictException, Injectable } from '@nestjs/common';
import { z } from 'zod';
import type { Scope } from '../access/scope.js';
import { Auditor } from '../audit/auditor.js';
import { readBackup, writeBackup } from './backup-file.js';
import { Contents, KEPT_CREDENTIALS, recordsOf } from './contents.js';

const AUDIT_BATCH_CHARACTERS = 256 << 10;

export const Restored = z.object({
  ...byKind(() => z.int()),
  regroups: z.int(),
  emergencies: z.int().describe('Groups with an emergency, an imminent peril or an alert.'),
  auditEntries: z.int(),
});
export type Restored = z.infer<typeof Restored>;

/**
 * A backup has what nobody could make again: the fleet with its temporary groups, what keeps organisations' tokens
 * valid, the hashes of passwords, revocations, standing emergencies and the audit logs. Registrations, locations, calls,
 * claims on bearers and leases are of the moment, and come back by themselves.
 */
@Injectable()
export class Backups {
  constructor(
    private readonly redis: Redis,
    private readonly writer: FleetWriter,
    private readonly credentials: CredentialStore,
    private readonly revocations: Revocations,
    private readonly audit: AuditLog,
    private readonly auditor: Auditor,
    private readonly log: Log,
  ) {}

  /** The fleet is of one moment. Each audit log is read when its turn comes. */
  async take(scope: Scope): Promise<AsyncIterable<string>> {
    const stored = await this.writer.read();
    // A scheduled backup of a Redis that has lost its data must not take the place of a good one.
    if (stored.revision === '') throw new ConflictException('No fleet is stored, so there is nothing to back up.');
    const records = recordsOf(stored, await this.redis.hgetall(SITUATIONS_KEY));
    await this.auditor.record(scope, { action: 'backup.taken', subject: 'fleet' }, []);
    return writeBackup(
      this.#withRest(records, [undefined, ...stored.fleet.organisations.map(({ id }) => id)]),
      new Date(),
    );
  }

  async restore(scope: Scope, file: AsyncIterable<Buffer>): Promise<Restored> {
    const replacement = new StoreReplacement(this.redis);
    try {
      const contents = await readInto(replacement, file);
      const stored = contents.finish();
      for (const [kind, values] of contents.credentials) await replacement.addCredentials(kind, [...values]);
      await this.revocations.addAll(contents.revocations);
      await replacement.commit(stored, [...contents.situations]);
      const restored = {
        ...byKind((kind) => stored.fleet[kind].length),
        regroups: stored.regroups.length,
        emergencies: contents.situations.size,
        auditEntries: contents.auditEntries,
      };
      this.log.info('A backup was restored.', restored);
      await this.auditor
        .record(
          scope,
          { action: 'backup.restored', subject: 'fleet' },
          stored.incarnations.map(({ id }) => id),
        )
        .catch((error: unknown) => this.log.error('A restore is missing from the audit log.', error));
      return restored;
    } finally {
      await replacement.discard();
    }
  }

  async *#withRest(records: Iterable<object>, readers: (string | undefined)[]): AsyncGenerator<object> {
    yield* records;
    for (const type of KEPT_CREDENTIALS)
      for (const [user, value] of await this.credentials.all(type)) yield { kind: 'credentials', type, user, value };
    for await (const value of this.revocations.all()) yield { kind: 'revocations', value };
    for (const organisation of readers) {
      for (const [id, json] of await this.audit.history(organisation))
        yield { kind: 'audit', organisation, id, value: JSON.parse(json) as unknown };
    }
  }
}

/** The audit logs go to their drafts as they come. */
async function readInto(replacement: StoreReplacement, file: AsyncIterable<Buffer>): Promise<Contents> {
  const contents = new Contents();
  let batch: { organisation?: string | undefined; entries: StoredAuditEntry[]; characters: number } = {
    entries: [],
    characters: 0,
  };
  await readBackup(file, async (json, line) => {
    const record = contents.add(json, line);
    if (!record) return;
    if (record.organisation !== batch.organisation || batch.characters > AUDIT_BATCH_CHARACTERS) {
      await replacement.addAudit(batch.organisation, batch.entries);
      batch = { organisation: record.organisation, entries: [], characters: 0 };
    }
    batch.entries.push([record.id, JSON.stringify(record.value)]);
    batch.characters += json.length;
  });
  await replacement.addAudit(batch.organisation, batch.entries);
  return contents;
}
