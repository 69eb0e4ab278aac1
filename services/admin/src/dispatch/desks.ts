import type { User } from '@mcptt/fleet';
import type { FleetView } from '@mcptt/fleet/store';
import { Desk, groupsOf, membersOfAll } from './board/desk.js';

/** Of one command, so that Redis serves the running calls in between. */
const USERS_AT_ONCE = 2000;

export async function deskOf(fleet: FleetView, dispatcher: User): Promise<Desk> {
  const groups = groupsOf(dispatcher.id, await fleet.allGroups());
  for (const batch of batchesOf(membersOfAll(groups), USERS_AT_ONCE)) await fleet.users(batch);
  // The view's own map, which so also gets whoever is looked up later.
  return new Desk(dispatcher, fleet.domain, groups, await fleet.users([]));
}

export function batchesOf<Item>(items: readonly Item[], size: number): Item[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, n) => items.slice(n * size, (n + 1) * size));
}
