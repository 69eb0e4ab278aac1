// Puts what an organisation wants into the whole fleet. Its wish is judged only by what it can see, so that a refusal
// is the same whether an id is another organisation's or nobody's.
import {
  changedKeys,
  findConflicts,
  type Fleet,
  Group,
  mayBeMember,
  memberId,
  type Problem,
  problemsOf,
  User,
  withBearersFor,
  withoutEntries,
  withReferencesTo,
  withRelayed,
} from '@mcptt/fleet';
import type { StoredFleet } from '@mcptt/fleet/store';
import type { z } from 'zod';
import { refuseAny } from '../fleet/refusal.js';
import { indexOf, Slice } from './slice.js';

const FOR_THE_SYSTEM = "only the system's administrator changes this";

export function mergeSlice(stored: StoredFleet, organisation: string, wish: Fleet): Fleet {
  const slice = new Slice(stored.fleet, organisation);
  const isShared = (id: string): boolean => slice.seesGroup(id) && !slice.ownsGroup(id);
  const listed = new Set(wish.groups.map(({ id }) => id));
  const wanted: Fleet = {
    ...wish,
    users: wish.users.map((user) => ({ ...user, organisation: user.organisation ?? organisation })),
    groups: [
      ...wish.groups.map((group) =>
        isShared(group.id) ? group : { ...group, organisation: group.organisation ?? organisation },
      ),
      // A guest cannot remove a group, so one that it leaves out stays as it is.
      ...stored.fleet.groups.flatMap(({ id }) => (isShared(id) && !listed.has(id) ? (slice.group(id) ?? []) : [])),
    ],
  };
  const merger = new Merger(stored, organisation, wanted, listed);
  refuseAny(403, [...merger.trespasses()]);
  refuseAny(409, merger.clashes());
  refuseAny(400, merger.conflicts());
  return merger.merged();
}

class Merger {
  readonly #slice: Slice;
  /** The whole fleet, less what the organisation removes. */
  readonly #rest: Fleet;

  constructor(
    private readonly stored: StoredFleet,
    private readonly organisation: string,
    private readonly wanted: Fleet,
    private readonly listed: ReadonlySet<string>,
  ) {
    this.#slice = new Slice(stored.fleet, organisation);
    const without = (fleet: Fleet, kind: 'users' | 'groups'): Fleet => {
      const kept = indexOf(wanted)[kind];
      const gone = fleet[kind].filter((entry) => entry.organisation === organisation && !kept.has(entry.id));
      return withoutEntries(
        fleet,
        kind,
        gone.map(({ id }) => id),
      );
    };
    this.#rest = without(without(stored.fleet, 'users'), 'groups');
  }

  /** Changes to what it can see but does not own. */
  *trespasses(): Generator<Problem> {
    const { wanted, organisation } = this;
    const { domain, offNetwork = {}, organisations } = this.stored.fleet;
    if (wanted.domain !== domain) yield { path: ['domain'], cause: `is ${domain}, and ${FOR_THE_SYSTEM}` };
    if (wanted.offNetwork && changedKeys(offNetwork, wanted.offNetwork).length > 0)
      yield { path: ['offNetwork'], cause: FOR_THE_SYSTEM };
    if (wanted.areas.length > 0) yield { path: ['areas'], cause: FOR_THE_SYSTEM };
    const itself = organisations.find(({ id }) => id === organisation) ?? {};
    if (wanted.organisations.some((entry) => changedKeys(itself, entry).length > 0))
      yield { path: ['organisations'], cause: FOR_THE_SYSTEM };

    const cause = `must be "${organisation}"`;
    for (const [index, user] of wanted.users.entries()) {
      if (user.organisation !== organisation) yield { path: ['users', index, 'organisation'], cause };
    }
    for (const [index, group] of wanted.groups.entries()) {
      const seen = this.#slice.group(group.id);
      if (seen && seen.organisation !== organisation) {
        for (const key of changedKeys(seen, group).filter((changed) => changed !== 'members'))
          yield { path: ['groups', index, key], cause: 'only the owner of a shared group changes this' };
      } else if (group.organisation !== organisation) yield { path: ['groups', index, 'organisation'], cause };
      else {
        const guests = this.#guestsIn(group.id);
        for (const [position, member] of group.members.entries()) {
          if (typeof member !== 'string' && guests.has(member.id))
            yield { path: ['groups', index, 'members', position], cause: "only the user's organisation changes this" };
        }
      }
    }
  }

  /** Ids are global, so this much has to be told. */
  clashes(): Problem[] {
    const { users, groups } = indexOf(this.stored.fleet);
    const temporary = new Set(this.stored.regroups.map(({ id }) => id));
    const isTaken = (id: string): boolean =>
      (users.has(id) || groups.has(id) || temporary.has(id)) && !this.#slice.ownsUser(id) && !this.#slice.ownsGroup(id);
    return (['users', 'groups'] as const).flatMap((kind) =>
      this.wanted[kind].flatMap(({ id }, index) =>
        isTaken(id) && !(kind === 'groups' && this.#slice.seesGroup(id))
          ? { path: [kind, index, 'id'], cause: 'is taken' }
          : [],
      ),
    );
  }

  /** As if there were no users and groups but those that it sees. */
  conflicts(): Problem[] {
    const { offNetwork, organisations } = this.stored.fleet;
    // Which groups have a bearer is the system's affair, and no fault of the wish.
    const areas = this.stored.fleet.areas.map((area) => withBearersFor(area, () => false));
    const excused = this.wanted.groups.map(({ id, members }) => {
      const guests = this.#guestsIn(id);
      return members.map((member) => !this.listed.has(id) || guests.has(memberId(member)));
    });
    return findConflicts({ ...this.wanted, offNetwork, organisations, areas }).filter(
      ({ path: [kind, index, key, position] }) =>
        !(kind === 'groups' && key === 'members' && excused[Number(index)]?.[Number(position)]),
    );
  }

  merged(): Fleet {
    const rest = this.#rest;
    const wanted = indexOf(this.wanted);
    return {
      ...rest,
      users: [
        ...rest.users.filter(({ id }) => !wanted.users.has(id)),
        ...this.wanted.users.map((user, index) => this.#user(user, ['users', index])),
      ],
      groups: [
        ...rest.groups.filter(({ id }) => !this.listed.has(id)),
        ...this.wanted.groups.flatMap((group, index) =>
          this.listed.has(group.id) ? this.#group(group, ['groups', index]) : [],
        ),
      ],
    };
  }

  /** The other organisations' members of a group that it owns. */
  #guestsIn(group: string): Set<string> {
    const members = this.#slice.ownsGroup(group) ? this.#slice.group(group)?.members : undefined;
    return new Set(members?.map(memberId).filter((id) => !this.#slice.ownsUser(id)));
  }

  /** What is hidden from the organisation is kept, except that lifting `mayCall` lifts all of it. */
  #user(user: User, path: PropertyKey[]): User {
    const current = indexOf(this.#rest).users.get(user.id);
    if (!current) return user;
    if (changedKeys(this.#slice.user(user.id) ?? {}, user).length === 0) return current;
    const callees = current.mayCall?.filter((id) => !this.#slice.ownsUser(id)) ?? [];
    const { shortcuts = {}, offNetwork } = withReferencesTo(current, (id) => !this.#slice.seesGroup(id));
    return withinLimits(User, path, {
      ...withRelayed(user, (groups) => [...groups, ...(offNetwork?.relay?.groups ?? [])]),
      ...(user.mayCall && { mayCall: [...user.mayCall, ...callees] }),
      ...(Object.keys(shortcuts).length > 0 && { shortcuts: { ...shortcuts, ...user.shortcuts } }),
    });
  }

  /** The members of other organisations stay for as long as the group is shared with them. */
  #group(group: Group, path: PropertyKey[]): Group {
    const { users, groups } = indexOf(this.#rest);
    const current = groups.get(group.id);
    if (!current) return group;
    if (changedKeys(this.#slice.group(group.id) ?? {}, group).length === 0) return current;
    const settings = this.#slice.ownsGroup(group.id) ? group : current;
    const ours = group.members.filter((member) => indexOf(this.wanted).users.has(memberId(member)));
    const theirs = current.members.filter((member) => {
      const user = users.get(memberId(member));
      return user !== undefined && user.organisation !== this.organisation && mayBeMember(user, settings);
    });
    return withinLimits(Group, path, { ...settings, members: [...ours, ...theirs] });
  }
}

/** A list can outgrow its bound once the hidden part is back in it, and the services could not read such an entry. */
function withinLimits<Entry>(schema: z.ZodType<Entry>, path: PropertyKey[], entry: Entry): Entry {
  refuseAny(400, problemsOf(schema.safeParse(entry).error?.issues ?? [], path));
  return entry;
}
