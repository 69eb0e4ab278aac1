import { type Fleet, type Group, memberId, organisationsOf, type User, withReferencesTo } from '@mcptt/fleet';

interface Index {
  users: ReadonlyMap<string, User>;
  groups: ReadonlyMap<string, Group>;
}

/** A fleet is never changed in place, so its index is good for as long as it lives. */
const indexes = new WeakMap<Fleet, Index>();

export function indexOf(fleet: Fleet): Index {
  const index = indexes.get(fleet) ?? {
    users: new Map(fleet.users.map((user) => [user.id, user])),
    groups: new Map(fleet.groups.map((group) => [group.id, group])),
  };
  indexes.set(fleet, index);
  return index;
}

/** The fleet as one organisation sees it. */
export class Slice {
  readonly #fleet: Fleet;
  readonly #organisation: string;
  readonly #index: Index;

  constructor(fleet: Fleet, organisation: string) {
    this.#fleet = fleet;
    this.#organisation = organisation;
    this.#index = indexOf(fleet);
  }

  /** Areas are the system's, and so are no part of an organisation's file. */
  asFleet(): Fleet {
    const { organisations, users, groups } = this.#fleet;
    return {
      ...this.#fleet,
      organisations: organisations.filter(({ id }) => id === this.#organisation),
      areas: [],
      users: users.flatMap(({ id }) => this.user(id) ?? []),
      groups: groups.flatMap(({ id }) => this.group(id) ?? []),
    };
  }

  ownsUser(id: string): boolean {
    return this.#index.users.get(id)?.organisation === this.#organisation;
  }

  ownsGroup(id: string): boolean {
    return this.#index.groups.get(id)?.organisation === this.#organisation;
  }

  seesGroup(id: string): boolean {
    return organisationsOf(this.#index.groups.get(id) ?? {}).includes(this.#organisation);
  }

  /** Without the users and groups of others, which the system's administrator may have given it. */
  user(id: string): User | undefined {
    const stored = this.#index.users.get(id);
    if (!stored || !this.ownsUser(id)) return undefined;
    const user = withReferencesTo(stored, (group) => this.seesGroup(group));
    return user.mayCall ? { ...user, mayCall: user.mayCall.filter((callee) => this.ownsUser(callee)) } : user;
  }

  /** The owner sees the ids of its guests' members. A guest sees neither other members nor other guests. */
  group(id: string): Group | undefined {
    const group = this.#index.groups.get(id);
    if (!group || !this.seesGroup(id)) return undefined;
    const isOurs = (member: Group['members'][number]): boolean => this.ownsUser(memberId(member));
    return this.ownsGroup(id)
      ? { ...group, members: group.members.map((member) => (isOurs(member) ? member : memberId(member))) }
      : { ...group, sharedWith: [this.#organisation], members: group.members.filter(isOurs) };
  }
}
