/** Why the server has ended a leg. It is the text of the Reason header in its BYE. */
export const RELEASE_CAUSES = [
  'hang-time',
  'max-duration',
  'too-few-participants',
  'deaffiliated',
  'removed',
  'replaced',
  'server-lost',
] as const;
export type ReleaseCause = (typeof RELEASE_CAUSES)[number];
