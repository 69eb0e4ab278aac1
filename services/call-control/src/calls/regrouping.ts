import { type GroupRecord, Id, isWithin, may, type Regroup, type User } from '@mcptt/fleet';
import { PSI_USER, type Refusal } from '@mcptt/signalling';

export const MAX_REGROUPS = 256;
export const MAX_MERGED = { groups: 64, users: 500 };

/** As much of the fleet as the decision needs. */
export interface Known {
  groups: ReadonlyMap<string, GroupRecord>;
  users: ReadonlyMap<string, User>;
  regroups: readonly Regroup[];
  /** The groups that are in an emergency or an imminent peril. */
  urgent: ReadonlySet<string>;
}

/** TS 24.379 16.2 and 16.3. Only a member can merge a group, so a regroup lets nobody hear what they could not. */
export function checkCreation(
  regroup: Regroup,
  maker: User,
  { groups, users, regroups, urgent }: Known,
): Refusal | undefined {
  if (!may(maker, 'regroup')) return { refused: 'may-not-regroup' };
  const { id, template } = regroup;
  const sizes = [regroup.groups.length, regroup.users.length] as const;
  if (sizes[0] > 0 === sizes[1] > 0)
    return { refused: 'invalid-combination', detail: 'a regroup has either groups or users' };
  if (sizes[0] > MAX_MERGED.groups || sizes[1] > MAX_MERGED.users || regroups.length >= MAX_REGROUPS) {
    return {
      refused: 'may-not-regroup',
      detail: `the limits are ${MAX_MERGED.groups} groups or ${MAX_MERGED.users} users, and ${MAX_REGROUPS} regroups`,
    };
  }
  if (!Id.safeParse(id).success)
    return { refused: 'invalid-combination', detail: 'the temporary group needs an id in this domain' };
  if (id === PSI_USER || groups.has(id) || users.has(id)) return { refused: 'regroup-id-in-use' };

  for (const name of [template, ...regroup.groups]) {
    const group = groups.get(name);
    if (!group || group.disabled || group.regroup || group.type === 'system')
      return { refused: 'unknown-regroup', detail: name };
    const member = group.members.get(maker.id);
    if (!member || member.receiveOnly) return { refused: 'may-not-regroup', detail: `not a talking member of ${name}` };
  }
  const isEncrypted = (name: string): boolean => groups.get(name)?.encrypted === true;
  const odd = regroup.groups.find((name) => isEncrypted(name) !== isEncrypted(template));
  if (odd !== undefined) return { refused: 'regroup-mixes-encryption', detail: `${odd} and ${template}` };
  const isOurs = (user: User | undefined): boolean => user !== undefined && isWithin(maker.organisation, user);
  const stranger = regroup.users.find((name) => !isOurs(users.get(name)));
  if (stranger !== undefined)
    return { refused: 'may-not-regroup', detail: `${stranger} is not a user of this organisation` };
  const taken = regroup.groups.find((name) => regroups.some((other) => other.groups.includes(name)));
  if (taken !== undefined) return { refused: 'regrouped', detail: taken };
  return regroup.groups.some((name) => urgent.has(name)) ? { refused: 'regroup-in-emergency' } : undefined;
}

export function checkRemoval(id: string, user: User, { groups, regroups, urgent }: Known): Refusal | undefined {
  if (!may(user, 'regroup')) return { refused: 'may-not-remove-regroup' };
  if (!regroups.some((regroup) => regroup.id === id)) return { refused: 'unknown-regroup', detail: id };
  if (groups.get(id)?.members.has(user.id) === false)
    return { refused: 'may-not-remove-regroup', detail: 'not a member' };
  return urgent.has(id) ? { refused: 'regroup-in-emergency' } : undefined;
}
