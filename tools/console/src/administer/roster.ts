import type { Entry, Fleet, Group, Kind, Member } from '@mcptt/fleet';
import { compare } from './listing/search.js';

/** The fleet as far as the administrator sees it, with what the views look up in it. */
export interface Roster extends Fleet {
  /** Of the administrator. The system's has none. */
  organisation: string | undefined;
  byId: { [K in Kind]: ReadonlyMap<string, Entry<K>> };
  /** By user. */
  memberships: ReadonlyMap<string, string[]>;
}

export interface ViewProps {
  roster: Roster;
  /** Reads the fleet again. */
  reload: () => void;
}

export function rosterOf(fleet: Fleet, organisation: string | undefined): Roster {
  const index = <Item extends { id: string }>(items: Item[]): Map<string, Item> =>
    new Map(items.map((item) => [item.id, item]));
  const memberships = new Map<string, string[]>();
  for (const group of fleet.groups) {
    for (const { id } of group.members.map(inFull)) {
      if (memberships.get(id)?.push(group.id) === undefined) memberships.set(id, [group.id]);
    }
  }
  const inOrder = <Item extends { id: string }>(items: Item[]): Item[] => items.toSorted((a, b) => compare(a.id, b.id));
  const { organisations, areas } = fleet;
  const [users, groups] = [inOrder(fleet.users), inOrder(fleet.groups)];
  return {
    ...fleet,
    users,
    groups,
    organisation,
    byId: { organisations: index(organisations), areas: index(areas), users: index(users), groups: index(groups) },
    memberships,
  };
}

export function inFull(member: Group['members'][number]): Member {
  return typeof member === 'string' ? { id: member, receiveOnly: false } : member;
}

/** Another organisation has shared it, and only its members are ours to set. */
export function isGuestIn({ organisation }: Roster, group: Partial<Group>): boolean {
  return organisation !== undefined && group.organisation !== undefined && group.organisation !== organisation;
}

export function pathOf(kind: Kind, id: string): string {
  return `${kind}/${encodeURIComponent(id)}`;
}
