/** Why the server has ended a leg. It is the text of the Reason header in its BYE. */
export const RELEASE_CAUSES = [
  'hang-time',
  'max-duration',
  'too-few-participants',
  'deaffiliated',
  'removed',
  'replaced',
  'server-lost',
  'caller-left',
  'peer-left',
  'declined',
  'no-answer',
  'answered-elsewhere',
  'pre-empted',
  'regrouped',
  'ended-by-administrator',
] as const;
export type ReleaseCause = (typeof RELEASE_CAUSES)[number];
