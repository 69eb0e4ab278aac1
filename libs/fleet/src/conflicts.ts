import { PSI_USER } from '@mcptt/signalling';
import { type Fleet, membersOf } from './model.js';

export interface Problem {
  path: PropertyKey[];
  cause: string;
}

/** What is wrong between the entries of a fleet, each of which is valid alone. */
export function findConflicts({ users, groups }: Fleet): Problem[] {
  const problems: Problem[] = [];
  // Users and groups both become sip:ID@domain, so they share one set of names.
  const taken = new Map([[PSI_USER, 'the service itself']]);
  const claim = (id: string, what: string, path: PropertyKey[]): void => {
    const holder = taken.get(id);
    if (holder) problems.push({ path, cause: `"${id}" already names ${holder}` });
    else taken.set(id, what);
  };
  for (const [index, { id }] of users.entries()) claim(id, 'a user', ['users', index, 'id']);
  for (const [index, group] of groups.entries()) {
    claim(group.id, 'a group', ['groups', index, 'id']);
    const seen = new Set<string>();
    for (const [position, { id }] of membersOf(group).entries()) {
      const path = ['groups', index, 'members', position];
      if (taken.get(id) !== 'a user') problems.push({ path, cause: `"${id}" is not a user of the fleet` });
      else if (seen.has(id)) problems.push({ path, cause: `"${id}" is a member twice` });
      seen.add(id);
    }
  }
  return problems;
}
