import { z } from 'zod';
import type { Fleet } from './model.js';

const Changed = z.object({ added: z.array(z.string()), changed: z.array(z.string()), removed: z.array(z.string()) });
export type Changed = z.infer<typeof Changed>;

/** The ids that differ between two fleets. */
export const FleetChanges = z.object({ users: Changed, groups: Changed });
export type FleetChanges = z.infer<typeof FleetChanges>;

export function compareFleets(before: Fleet, after: Fleet): FleetChanges {
  return { users: compare(before.users, after.users), groups: compare(before.groups, after.groups) };
}

function compare(before: { id: string }[], after: { id: string }[]): Changed {
  const old = new Map(before.map((entry) => [entry.id, entry]));
  const result: Changed = { added: [], changed: [], removed: [] };
  for (const entry of after) {
    const previous = old.get(entry.id);
    if (!previous) result.added.push(entry.id);
    // The schemas put keys in a fixed order, so equal entries have equal JSON.
    else if (JSON.stringify(previous) !== JSON.stringify(entry)) result.changed.push(entry.id);
    old.delete(entry.id);
  }
  result.removed = [...old.keys()];
  return result;
}
