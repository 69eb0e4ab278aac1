import type { GroupRecord, User } from './model.js';

/** Whether a device with these affiliations wants the group's calls. A temporary group inherits those of its parts. */
export function isAffiliated({ id, regroup }: GroupRecord, user: string, affiliations: readonly string[]): boolean {
  if (affiliations.includes(id)) return true;
  if (!regroup) return false;
  return (
    regroup.by === user || regroup.users.includes(user) || regroup.groups.some((group) => affiliations.includes(group))
  );
}

/** Whether something of this organisation concerns the user. What has none is the system's, and concerns everybody. */
export function isWithin(organisation: string | undefined, user: User): boolean {
  return organisation === undefined || organisation === user.organisation;
}
