// What a write of the fleet puts in each audit log. An organisation is told only of what it can see change.
import { changedKeys, type Fleet, type Kind, KINDS, organisationsOf } from '@mcptt/fleet';
import type { AuditEvent, FleetWrite } from '@mcptt/fleet/store';
import { singular } from '../fleet/lookup.js';
import { indexOf, Slice } from '../tenancy/slice.js';

/** Beyond this, one write would push much of the history out of a log. */
const MAX_EVENTS_OF_A_WRITE = 100;

export type Deed = Omit<AuditEvent, 'actor'>;
type Settings = Record<string, unknown>;

/** By organisation; the system's log is under `undefined`. */
export function eventsOf({ before, after, changes }: FleetWrite): Map<string | undefined, Deed[]> {
  const logs = new Map<string | undefined, Deed[]>();
  const tell = (reader: string | undefined, deed: Deed | undefined): void => {
    if (!deed) return;
    const deeds = logs.get(reader) ?? [];
    deeds.push(deed);
    logs.set(reader, deeds);
  };
  const remaining = new Set(after.fleet.organisations.map(({ id }) => id));

  if (before.fleet.domain !== after.fleet.domain)
    tell(undefined, { action: 'domain.changed', subject: after.fleet.domain });
  if (changes.offNetwork)
    tell(undefined, { action: 'off-network.changed', subject: 'fleet', detail: changes.offNetwork.join(', ') });
  for (const kind of KINDS) {
    for (const id of Object.values(changes[kind]).flat()) {
      const readers = [before, after].flatMap(({ fleet }) => concerned(fleet, kind, id));
      for (const reader of [undefined, ...new Set(readers.filter((one) => remaining.has(one)))])
        tell(reader, deedOf(kind, id, seenBy(reader, before.fleet, kind, id), seenBy(reader, after.fleet, kind, id)));
    }
  }
  for (const [reader, deeds] of logs) if (deeds.length > MAX_EVENTS_OF_A_WRITE) logs.set(reader, [summaryOf(deeds)]);
  return logs;
}

function concerned(fleet: Fleet, kind: Kind, id: string): string[] {
  if (kind === 'areas') return [];
  return kind === 'organisations' ? [id] : organisationsOf(indexOf(fleet)[kind].get(id) ?? {});
}

function seenBy(reader: string | undefined, fleet: Fleet, kind: Kind, id: string): Settings | undefined {
  if (kind === 'organisations' || kind === 'areas') return fleet[kind].find((entry) => entry.id === id);
  if (reader === undefined) return indexOf(fleet)[kind].get(id);
  const slice = new Slice(fleet, reader);
  return kind === 'users' ? slice.user(id) : slice.group(id);
}

function deedOf(
  kind: Kind,
  subject: string,
  before: Settings | undefined,
  after: Settings | undefined,
): Deed | undefined {
  if (!before) return after && { action: `${singular(kind)}.added`, subject };
  if (!after) return { action: `${singular(kind)}.removed`, subject };
  const keys = changedKeys(before, after);
  return keys.length > 0 ? { action: `${singular(kind)}.changed`, subject, detail: keys.join(', ') } : undefined;
}

function summaryOf(deeds: readonly Deed[]): Deed {
  const counts = new Map<string, number>();
  for (const { action } of deeds) counts.set(action, (counts.get(action) ?? 0) + 1);
  const detail = [...counts].map(([action, count]) => `${count} ${action}`).join(', ');
  return { action: 'fleet.changed', subject: 'fleet', detail };
}
