import { type Area, findConflicts, type Fleet, type Group, organisationsOf, type User } from '@mcptt/fleet';
import { administratorOf, type Incarnation, type StoredFleet } from '@mcptt/fleet/store';
import { UnauthorizedException } from '@nestjs/common';
import { refuseAny } from '../fleet/refusal.js';
import { mergeSlice } from '../tenancy/merge.js';
import { Slice } from '../tenancy/slice.js';

/** What the sender of a request may see and change. Whatever serves a route asks this, and never who the sender is. */
export interface Scope {
  /** Undefined for the system's administrator. */
  readonly organisation: string | undefined;
  /** As the audit log names it. */
  readonly actor: string;
  /** Undefined stands for an entry that is gone, which only the system's administrator is told of. */
  owns(entry: Pick<User, 'organisation'> | undefined): boolean;
  sees(group: Pick<Group, 'organisation' | 'sharedWith'> | undefined): boolean;
  /** An area with what is known about it, or only its id and name. */
  area<Known extends Area>(area: Known): Known | Pick<Area, 'id' | 'name'>;
  /** The fleet as far as it exists for this scope. */
  slice(stored: StoredFleet): Fleet;
  /** The whole fleet, in which `wanted` has taken the place of the slice. Throws a `FleetRefusal`. */
  merge(stored: StoredFleet, wanted: Fleet): Fleet;
}

export const SYSTEM_SCOPE: Scope = {
  organisation: undefined,
  actor: administratorOf(undefined),
  owns: () => true,
  sees: () => true,
  area: (area) => area,
  slice: ({ fleet }) => fleet,
  merge({ regroups }, wanted) {
    refuseAny(400, findConflicts(wanted, regroups));
    return wanted;
  },
};

export class OrganisationScope implements Scope {
  readonly organisation: string;
  readonly actor: string;
  readonly #nonce: string;

  constructor({ id, nonce }: Incarnation, actor = administratorOf(id)) {
    this.organisation = id;
    this.actor = actor;
    this.#nonce = nonce;
  }

  owns(entry: Pick<User, 'organisation'> | undefined): boolean {
    return entry?.organisation === this.organisation;
  }

  sees(group: Pick<Group, 'organisation' | 'sharedWith'> | undefined): boolean {
    return group !== undefined && organisationsOf(group).includes(this.organisation);
  }

  area({ id, name }: Area): Pick<Area, 'id' | 'name'> {
    return { id, name };
  }

  slice(stored: StoredFleet): Fleet {
    this.checkAgainst(stored);
    return new Slice(stored.fleet, this.organisation).asFleet();
  }

  merge(stored: StoredFleet, wanted: Fleet): Fleet {
    this.checkAgainst(stored);
    return mergeSlice(stored, this.organisation, wanted);
  }

  /** Asked again at each revision that is used, since the organisation can be removed while a request is under way. */
  checkAgainst({ incarnations }: StoredFleet): void {
    if (!incarnations.some(({ id, nonce }) => id === this.organisation && nonce === this.#nonce))
      throw new UnauthorizedException('The organisation of this token has been removed.');
  }
}
