import { FLEET_FORMAT } from '../model.js';

/** One hash tag, so that a script can change them all at once on Redis Cluster too. */
export const KEYS = {
  /** `format`, `domain`, `revision`, and the temporary groups as JSON in `regroups`. */
  meta: 'mcptt:{fleet}:meta',
  /** JSON by id. */
  organisations: 'mcptt:{fleet}:organisations',
  incarnations: 'mcptt:{fleet}:incarnations',
  areas: 'mcptt:{fleet}:areas',
  users: 'mcptt:{fleet}:users',
  groups: 'mcptt:{fleet}:groups',
} as const;

/** Reading a later release's data could lose part of it on the next write, so it is refused. */
export function checkFormat(format: string | null | undefined): void {
  if (format && Number(format) !== FLEET_FORMAT) {
    throw new Error(`The fleet in Redis has format ${format}, and this release reads format ${FLEET_FORMAT}.`);
  }
}
