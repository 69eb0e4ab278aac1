import { FLEET_FORMAT } from '../model.js';

/** `file` is the last fleet file's digest. `regroups`, `offNetwork` and `displacements` are JSON. */
export const META_FIELDS = ['format', 'revision', 'domain', 'regroups', 'file', 'offNetwork', 'displacements'] as const;

/** One hash tag, so that a script can change them all at once on Redis Cluster too. */
export const KEYS = {
  /** The `META_FIELDS`. */
  meta: 'mcptt:{fleet}:meta',
  /** JSON by id. */
  organisations: 'mcptt:{fleet}:organisations',
  incarnations: 'mcptt:{fleet}:incarnations',
  areas: 'mcptt:{fleet}:areas',
  users: 'mcptt:{fleet}:users',
  groups: 'mcptt:{fleet}:groups',
} as const;

/** `session` is a nonce that a user's sessions carry, so that removing it ends them. */
export const CREDENTIAL_KINDS = ['password', 'phone', 'session'] as const;
export type CredentialKind = (typeof CREDENTIAL_KINDS)[number];

/** Text by user. */
export function credentialsKey(kind: CredentialKind): string {
  return `mcptt:{fleet}:credentials:${kind}`;
}

/** Emergencies, imminent perils and alerts, as JSON by group. A calm group has no entry. */
export const SITUATIONS_KEY = 'mcptt:{situations}:groups';

/** A stream, of an organisation or of the system. */
export function auditKey(organisation: string | undefined): string {
  return organisation === undefined ? 'mcptt:{audit}:system' : `mcptt:{audit}:organisation:${organisation}`;
}

/** Reading a later release's data could lose part of it on the next write, so it is refused. */
export function checkFormat(format: string | null | undefined): void {
  if (format && Number(format) !== FLEET_FORMAT) {
    throw new Error(`The fleet in Redis has format ${format}, and this release reads format ${FLEET_FORMAT}.`);
  }
}
