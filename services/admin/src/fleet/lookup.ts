// Finding one entry. What lies outside a scope gets the same answer as what does not exist.
import type { Entry, Fleet, Kind, User } from '@mcptt/fleet';
import type { FleetView } from '@mcptt/fleet/store';
import { NotFoundException } from '@nestjs/common';
import type { Scope } from '../access/scope.js';

export function singular(kind: Kind | 'calls'): string {
  return kind.slice(0, -1);
}

export function notFound(kind: Kind | 'calls', id: string): NotFoundException {
  return new NotFoundException(`There is no ${singular(kind)} "${id}".`);
}

export function entryIn<K extends Kind>(slice: Fleet, kind: K, id: string): Entry<K> {
  const entries: Entry<K>[] = slice[kind];
  const entry = entries.find((candidate) => candidate.id === id);
  if (!entry) throw notFound(kind, id);
  return entry;
}

/** Reads one user and not the fleet, for routes that act on a user without showing the entry. */
export async function userIn(scope: Scope, fleet: FleetView, id: string): Promise<Pick<User, 'organisation'>> {
  const user = await fleet.user(id);
  if (!user || !scope.owns(user)) throw notFound('users', id);
  return { organisation: user.organisation };
}
