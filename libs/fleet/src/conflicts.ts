import { PSI_USER } from '@mcptt/signalling';
import { addressClashes } from './addresses.js';
import { type Fleet, type Group, membersOf, organisationsOf, type Regroup, type User } from './model.js';

export interface Problem {
  path: PropertyKey[];
  cause: string;
}

/** What is wrong between the entries of a fleet, each of which is valid alone. */
export function findConflicts(fleet: Fleet, regroups: readonly Regroup[] = []): Problem[] {
  return [
    ...takenIds(fleet, regroups),
    ...brokenReferences(fleet),
    ...addressClashes(fleet),
    ...encryptedSystemGroups(fleet),
  ];
}

function encryptedSystemGroups({ groups }: Fleet): Problem[] {
  const cause = 'a system call is for everybody, members or not, so it cannot be encrypted';
  return groups.flatMap(({ type, encrypted }, index) =>
    type === 'system' && encrypted ? { path: ['groups', index, 'encrypted'], cause } : [],
  );
}

/** A group with no organisation may have anybody. */
export function mayBeMember(user: User, group: Pick<Group, 'organisation' | 'sharedWith'>): boolean {
  return group.organisation === undefined || organisationsOf(group).some((id) => id === user.organisation);
}

function* takenIds(fleet: Fleet, regroups: readonly Regroup[]): Generator<Problem> {
  // Users and groups both become sip:ID@domain, so they share one set of names.
  const uris = new Map([[PSI_USER, 'the service itself']]);
  for (const { id } of regroups) uris.set(id, 'a temporary group');
  for (const [kind, what, taken] of [
    ['organisations', 'an organisation', new Map<string, string>()],
    ['areas', 'an area', new Map<string, string>()],
    ['users', 'a user', uris],
    ['groups', 'a group', uris],
  ] as const) {
    for (const [index, { id }] of fleet[kind].entries()) {
      const holder = taken.get(id);
      if (holder) yield { path: [kind, index, 'id'], cause: `"${id}" already names ${holder}` };
      else taken.set(id, what);
    }
  }
}

function brokenReferences(fleet: Fleet): Problem[] {
  const problems: Problem[] = [];
  const users = new Map(fleet.users.map((user) => [user.id, user]));
  const known = {
    'an organisation': new Set(fleet.organisations.map(({ id }) => id)),
    'an area': new Set(fleet.areas.map(({ id }) => id)),
    'a user': users,
    'a group': new Set(fleet.groups.map(({ id }) => id)),
  };
  type What = keyof typeof known;
  const one = (what: What, id: string | undefined, ...path: PropertyKey[]): void => {
    if (id !== undefined && !known[what].has(id)) problems.push({ path, cause: `"${id}" is not ${what} of the fleet` });
  };
  const each = (what: What, ids: string[] | undefined, ...path: PropertyKey[]): void => {
    if (!ids) return;
    const seen = new Set<string>();
    const twice = path.at(-1) === 'members' ? 'a member twice' : 'listed twice';
    for (const [position, id] of ids.entries()) {
      if (seen.has(id)) problems.push({ path: [...path, position], cause: `"${id}" is ${twice}` });
      else one(what, id, ...path, position);
      seen.add(id);
    }
  };

  for (const [index, { acceptsCallsFrom }] of fleet.organisations.entries())
    each('an organisation', acceptsCallsFrom, 'organisations', index, 'acceptsCallsFrom');
  for (const [index, { broadcast }] of fleet.areas.entries())
    each('a group', broadcast?.groups, 'areas', index, 'broadcast', 'groups');
  for (const [index, user] of fleet.users.entries()) {
    one('an organisation', user.organisation, 'users', index, 'organisation');
    one('an area', user.area, 'users', index, 'area');
    each('a user', user.mayCall, 'users', index, 'mayCall');
    for (const [key, id] of Object.entries(user.shortcuts ?? {})) one('a group', id, 'users', index, 'shortcuts', key);
    each('a group', user.offNetwork?.relay?.groups, 'users', index, 'offNetwork', 'relay', 'groups');
  }
  for (const [index, group] of fleet.groups.entries()) {
    one('an organisation', group.organisation, 'groups', index, 'organisation');
    each('an organisation', group.sharedWith, 'groups', index, 'sharedWith');
    const members = membersOf(group).map(({ id }) => id);
    each('a user', members, 'groups', index, 'members');
    for (const [position, id] of members.entries()) {
      const user = users.get(id);
      if (!user || mayBeMember(user, group)) continue;
      const cause = `"${id}" belongs neither to the organisation of "${group.id}" nor to one in its sharedWith`;
      problems.push({ path: ['groups', index, 'members', position], cause });
    }
  }
  return problems;
}
