// The records of a backup, and the rules that they have to keep between them.
import { GroupSituation } from '@mcptt/contracts';
import {
  byKind,
  describeProblem,
  type Displacement,
  findConflicts,
  Fleet,
  Id,
  KINDS,
  MAX_ORGANISATIONS,
  type Problem,
  problemsOf,
} from '@mcptt/fleet';
import {
  CREDENTIAL_KINDS,
  type CredentialKind,
  MAX_AUDIT_ENTRIES,
  type Revocation,
  type StoredFleet,
} from '@mcptt/fleet/store';
import { z } from 'zod';
import { BadBackup } from './backup-file.js';

/** Of all but the audit logs. No larger fleet could be read through the API. */
const MAX_HELD_CHARACTERS = 512 << 20;

/** Sessions are of the moment, and a restore must not bring back one that has been ended. */
export const KEPT_CREDENTIALS = CREDENTIAL_KINDS.filter((kind) => kind !== 'session');

const AuditRecord = z.strictObject({
  kind: z.literal('audit'),
  /** Without one it is of the system's log. */
  organisation: Id.optional(),
  id: z.string().regex(/^[1-9]\d{0,14}-\d{1,15}$/),
  value: z.looseObject({ action: z.string(), actor: z.string(), subject: z.string() }),
});
export type AuditRecord = z.infer<typeof AuditRecord>;

const BackupRecord = z.discriminatedUnion('kind', [
  z.strictObject({ kind: z.literal('domain'), value: z.string() }),
  z.strictObject({ kind: z.literal('fileDigest'), value: z.string() }),
  z.strictObject({ kind: z.literal('offNetwork'), value: z.unknown() }),
  z.strictObject({ kind: z.literal('displacements'), value: z.strictObject({ id: Id, address: z.ipv4() }) }),
  z.strictObject({ kind: z.enum(KINDS), value: z.unknown() }),
  z.strictObject({ kind: z.literal('incarnations'), value: z.strictObject({ id: Id, nonce: z.string() }) }),
  z.strictObject({
    kind: z.literal('regroups'),
    value: z.strictObject({ id: Id, template: Id, groups: z.array(Id), users: z.array(Id), by: z.string() }),
  }),
  z.strictObject({
    kind: z.literal('situations'),
    group: Id,
    value: z.looseObject({
      format: z.literal(1),
      ...GroupSituation.omit({ group: true }).shape,
      alerts: z.array(GroupSituation.shape.alerts.element.loose()),
    }),
  }),
  z.strictObject({ kind: z.literal('credentials'), type: z.enum(KEPT_CREDENTIALS), user: Id, value: z.string() }),
  z.strictObject({ kind: z.literal('revocations'), value: z.strictObject({ what: z.string(), until: z.number() }) }),
  AuditRecord,
]);
export type BackupRecord = z.infer<typeof BackupRecord>;

type Stored = Omit<StoredFleet, 'revision'>;

export function* recordsOf(
  { fleet, incarnations, regroups, displacements = [], fileDigest }: Stored,
  situations: Record<string, string>,
): Generator<object> {
  yield { kind: 'domain', value: fleet.domain };
  if (fleet.offNetwork) yield { kind: 'offNetwork', value: fleet.offNetwork };
  if (fileDigest) yield { kind: 'fileDigest', value: fileDigest };
  for (const [kind, entries] of Object.entries({
    ...byKind((name) => fleet[name]),
    incarnations,
    regroups,
    displacements,
  }))
    for (const value of entries) yield { kind, value };
  for (const [group, json] of Object.entries(situations))
    yield { kind: 'situations', group, value: JSON.parse(json) as unknown };
}

/** Checks the records of a backup as they come, and keeps all but those of the audit logs. */
export class Contents {
  /** JSON by group. */
  readonly situations = new Map<string, string>();
  /** Each kind by user. */
  readonly credentials = new Map<CredentialKind, Map<string, string>>(
    KEPT_CREDENTIALS.map((kind) => [kind, new Map()]),
  );
  readonly revocations: Revocation[] = [];
  readonly #entries = byKind((): unknown[] => []);
  readonly #nonces = new Map<string, string>();
  readonly #regroups: Stored['regroups'][number][] = [];
  readonly #displacements: Displacement[] = [];
  readonly #logs = new Map<string | undefined, { size: number; newest: string }>();
  #domain: string | undefined;
  #system: { offNetwork?: unknown } = {};
  #fileDigest: string | undefined;
  #characters = 0;

  get auditEntries(): number {
    return [...this.#logs.values()].reduce((sum, { size }) => sum + size, 0);
  }

  /** An entry of an audit log is handed back. */
  add(json: string, line: number): AuditRecord | undefined {
    const record = parse(json, line);
    if (record.kind === 'audit') return this.#admit(record, line);
    this.#characters += json.length;
    if (this.#characters > MAX_HELD_CHARACTERS) throw new BadBackup('the fleet in the backup is over 512 MB');
    if (record.kind === 'domain') this.#domain = record.value;
    else if (record.kind === 'fileDigest') this.#fileDigest = record.value;
    else if (record.kind === 'offNetwork') this.#system = { offNetwork: record.value };
    else if (record.kind === 'displacements') this.#displacements.push(record.value);
    else if (record.kind === 'incarnations') this.#nonces.set(record.value.id, record.value.nonce);
    else if (record.kind === 'regroups') this.#regroups.push(record.value);
    else if (record.kind === 'situations') this.situations.set(record.group, JSON.stringify(record.value));
    else if (record.kind === 'credentials') this.credentials.get(record.type)?.set(record.user, record.value);
    else if (record.kind === 'revocations') this.revocations.push(record.value);
    else this.#entries[record.kind].push(record.value);
    return undefined;
  }

  /** The fleet has to pass all that one sent to the API has to. */
  finish(): Stored {
    const parsed = Fleet.safeParse({ domain: this.#domain ?? null, ...this.#system, ...this.#entries });
    if (!parsed.success) throw refusal('the fleet in the backup', problemsOf(parsed.error.issues));
    const conflicts = findConflicts(parsed.data, this.#regroups);
    if (conflicts.length > 0) throw refusal('the fleet in the backup', conflicts);
    const incarnations = [...this.#nonces].map(([id, nonce]) => ({ id, nonce }));
    const { organisations } = parsed.data;
    if (organisations.length !== incarnations.length || organisations.some(({ id }) => !this.#nonces.has(id)))
      throw new BadBackup('the backup does not have one incarnation for each organisation');
    return {
      fleet: parsed.data,
      regroups: this.#regroups,
      incarnations,
      displacements: this.#displacements,
      fileDigest: this.#fileDigest,
    };
  }

  #admit(record: AuditRecord, line: number): AuditRecord {
    const { organisation, id } = record;
    if (organisation !== undefined && (!this.#nonces.has(organisation) || this.#nonces.size > MAX_ORGANISATIONS))
      throw new BadBackup(`line ${line} is in the audit log of an unknown organisation`);
    const { size, newest } = this.#logs.get(organisation) ?? { size: 0, newest: '' };
    const sortable = id.replace(/\d+/g, (digits) => digits.padStart(15, '0'));
    if (sortable <= newest) throw new BadBackup(`line ${line} is out of order in its audit log`);
    if (size >= MAX_AUDIT_ENTRIES) throw new BadBackup(`line ${line} is more than an audit log holds`);
    this.#logs.set(organisation, { size: size + 1, newest: sortable });
    return record;
  }
}

function parse(json: string, line: number): BackupRecord {
  try {
    return BackupRecord.parse(JSON.parse(json));
  } catch (error) {
    if (error instanceof z.ZodError) throw refusal(`line ${line}`, problemsOf(error.issues));
    throw new BadBackup(`line ${line} is not JSON`);
  }
}

function refusal(where: string, problems: readonly Problem[]): BadBackup {
  return new BadBackup(`${where} is not valid (${problems.slice(0, 3).map(describeProblem).join('; ')})`);
}
