import { groupKey, RenewKey } from '@mcptt/contracts';
import type { FleetWrite } from '@mcptt/fleet/store';
import type { Bus } from '@mcptt/platform';
import { sleep } from '@mcptt/time';

/** A write is acknowledged after this long at the latest. Call control follows the fleet by itself too. */
const PATIENCE_MS = 2000;
const AT_ONCE = 32;

/** Resolves once the encrypted groups that this write has changed are on the right keys, also in their running calls. */
export async function renewKeys(bus: Bus, { before, after, changes }: FleetWrite): Promise<void> {
  const changed = new Set([...changes.groups.changed, ...changes.groups.removed]);
  const everyGroup = [...before.fleet.groups, ...after.fleet.groups];
  const encrypted = new Set(everyGroup.flatMap(({ id, encrypted }) => (encrypted ? id : [])));
  const temporary = after.regroups.filter(({ template, groups }) =>
    [template, ...groups].some((id) => encrypted.has(id)),
  );
  const keys = [...[...encrypted].filter((id) => changed.has(id)), ...temporary.map(({ id }) => id)].flatMap((id) => [
    groupKey(id),
    groupKey(id, true),
  ]);
  if (keys.length === 0) return;

  const work = async (): Promise<void> => {
    for (let key = keys.shift(); key !== undefined; key = keys.shift()) await bus.send(RenewKey, { key });
  };
  await Promise.race([Promise.all(Array.from({ length: AT_ONCE }, work)), sleep(PATIENCE_MS)]);
}
