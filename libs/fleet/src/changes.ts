import { z } from 'zod';
import { byKind, type Fleet } from './model.js';

const Changed = z.object({ added: z.array(z.string()), changed: z.array(z.string()), removed: z.array(z.string()) });
export type Changed = z.infer<typeof Changed>;

/** The ids that differ between two fleets. */
export const FleetChanges = z.object({
  ...byKind(() => Changed),
  offNetwork: z
    .array(z.string())
    .optional()
    .describe("Those of the system's off-network settings that differ, if any."),
});
export type FleetChanges = z.infer<typeof FleetChanges>;

export function compareFleets(before: Fleet, after: Fleet): FleetChanges {
  const offNetwork = changedKeys(before.offNetwork ?? {}, after.offNetwork ?? {});
  return { ...byKind((kind) => compare(before[kind], after[kind])), ...(offNetwork.length > 0 && { offNetwork }) };
}

function compare(before: { id: string }[], after: { id: string }[]): Changed {
  const old = new Map(before.map((entry) => [entry.id, entry]));
  const result: Changed = { added: [], changed: [], removed: [] };
  for (const entry of after) {
    const previous = old.get(entry.id);
    if (!previous) result.added.push(entry.id);
    else if (changedKeys(previous, entry).length > 0) result.changed.push(entry.id);
    old.delete(entry.id);
  }
  result.removed = [...old.keys()];
  return result;
}

/** The settings in which two versions of an entry differ. */
export function changedKeys(before: Record<string, unknown>, after: Record<string, unknown>): string[] {
  if (before === after) return [];
  // The schemas put inner keys in a fixed order, so equal settings have equal JSON.
  const differs = (key: string): boolean =>
    before[key] !== after[key] && JSON.stringify(before[key]) !== JSON.stringify(after[key]);
  return Object.keys({ ...before, ...after }).filter(differs);
}
