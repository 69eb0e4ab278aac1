// What becomes of the rest of the fleet when an entry goes.
import { type Area, type Fleet, type Group, type Kind, memberId, type Regroup, type User } from './model.js';

/** The users and groups that have to be moved or removed first. Dropping their setting would change what they may do. */
export function dependentsOf(fleet: Fleet, kind: Kind, id: string): (User | Group)[] {
  if (kind === 'areas') return fleet.users.filter(({ area }) => area === id);
  if (kind !== 'organisations') return [];
  return [...fleet.users, ...fleet.groups].filter(({ organisation }) => organisation === id);
}

/** The fleet without these entries, in whose lists and shortcuts they no longer appear. */
export function withoutEntries(fleet: Fleet, kind: Kind, ids: readonly string[]): Fleet {
  if (ids.length === 0) return fleet;
  const gone = new Set(ids);
  const stays = (id: string): boolean => !gone.has(id);
  const rest: Fleet = { ...fleet, [kind]: fleet[kind].filter(({ id }) => stays(id)) };
  const { organisations, users, groups } = rest;
  switch (kind) {
    case 'organisations':
      return {
        ...rest,
        organisations: organisations.map((entry) =>
          entry.acceptsCallsFrom ? { ...entry, acceptsCallsFrom: entry.acceptsCallsFrom.filter(stays) } : entry,
        ),
        groups: groups.map((group) =>
          group.sharedWith ? { ...group, sharedWith: group.sharedWith.filter(stays) } : group,
        ),
      };
    case 'areas':
      return rest;
    case 'users':
      return {
        ...rest,
        // A list that becomes empty stays, since a user without one may call anybody.
        users: users.map((user) => (user.mayCall ? { ...user, mayCall: user.mayCall.filter(stays) } : user)),
        groups: groups.map((group) => ({ ...group, members: group.members.filter((one) => stays(memberId(one))) })),
      };
    case 'groups':
      return {
        ...rest,
        users: users.map((user) => withReferencesTo(user, stays)),
        areas: rest.areas.map((area) => withBearersFor(area, stays)),
      };
  }
}

export function withBearersFor(area: Area, isKept: (group: string) => boolean): Area {
  const { broadcast } = area;
  return broadcast?.groups ? { ...area, broadcast: { ...broadcast, groups: broadcast.groups.filter(isKept) } } : area;
}

/** The user, naming only these groups. */
export function withReferencesTo(user: User, isKept: (group: string) => boolean): User {
  return withRelayed(withShortcutsTo(user, isKept), (groups) => groups.filter(isKept));
}

/** A list that becomes empty stays, since a relay without one carries all its user's groups. */
export function withRelayed(user: User, change: (groups: string[]) => string[]): User {
  const relay = user.offNetwork?.relay;
  if (!relay?.groups) return user;
  return { ...user, offNetwork: { ...user.offNetwork, relay: { ...relay, groups: change(relay.groups) } } };
}

export function withShortcutsTo(user: User, isKept: (group: string) => boolean): User {
  if (!user.shortcuts) return user;
  return { ...user, shortcuts: Object.fromEntries(Object.entries(user.shortcuts).filter(([, id]) => isKept(id))) };
}

/**
 * The temporary groups that still have their template and a part. They forget what is gone, or whoever is next given
 * such an id would find themselves in one.
 */
export function survivingRegroups(regroups: readonly Regroup[], fleet: Fleet): Regroup[] {
  if (regroups.length === 0) return [];
  const users = new Set(fleet.users.map(({ id }) => id));
  const groups = new Set(fleet.groups.map(({ id }) => id));
  return regroups
    .map((regroup) => ({
      ...regroup,
      groups: regroup.groups.filter((id) => groups.has(id)),
      users: regroup.users.filter((id) => users.has(id)),
      by: users.has(regroup.by) ? regroup.by : '',
    }))
    .filter((regroup) => groups.has(regroup.template) && regroup.groups.length + regroup.users.length > 0);
}
