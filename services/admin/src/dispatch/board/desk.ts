import type { Roster } from '@mcptt/contracts';
import { type GroupRecord, isWithin, type User } from '@mcptt/fleet';

/** What the fleet says of one dispatcher: their groups, and whom they may know of. */
export class Desk {
  readonly groups: ReadonlyMap<string, GroupRecord>;

  /** `users` has at least the members of those groups. */
  constructor(
    readonly dispatcher: User,
    readonly domain: string,
    groups: readonly GroupRecord[],
    readonly users: ReadonlyMap<string, User>,
  ) {
    this.groups = new Map(groups.map((group) => [group.id, group]));
  }

  /** A dispatcher of no organisation is the system's, and knows of everybody. */
  knows(id: string): boolean {
    const user = this.users.get(id);
    return user !== undefined && isWithin(this.dispatcher.organisation, user);
  }

  membersOf(group: GroupRecord): string[] {
    return [...group.members.keys()].filter((id) => this.knows(id));
  }

  get roster(): Roster {
    const groups = [...this.groups.values()].map((group) => ({ id: group.id, members: this.membersOf(group) }));
    const users = membersOfAll(this.groups.values())
      .flatMap((id) => (this.knows(id) && this.users.get(id)) || [])
      .map(({ id, name, priority }) => ({ id, name, priority }));
    return { users, groups };
  }
}

/** The same as those that the user's handset lists. */
export function groupsOf(user: string, all: readonly GroupRecord[]): GroupRecord[] {
  return all.filter(({ members, disabled }) => !disabled && members.has(user)).sort((a, b) => (a.id < b.id ? -1 : 1));
}

export function membersOfAll(groups: Iterable<GroupRecord>): string[] {
  const ids = new Set<string>();
  for (const { members } of groups) for (const id of members.keys()) ids.add(id);
  return [...ids].sort();
}
