// What an import changes, for people to check before they apply it.
import { z } from 'zod';
import { changedKeys, FleetChanges } from '../changes.js';
import { quoted } from '../file-error.js';
import { type Entry, type Fleet, type Kind, KINDS, memberId } from '../model.js';

export const MAX_DETAILS = 1000;
const MAX_GROUPS_SHOWN = 20;
const MAX_VALUE_LENGTH = 200;
/** All else that a new entry has is the default, or has been written out by whoever reads the report. */
const SHOWN_WHEN_NEW = new Set(['name', 'organisation', 'priority', 'role']);

const Detail = z.object({
  kind: z.enum(KINDS),
  id: z.string(),
  isNew: z.boolean(),
  what: z.array(z.string()).describe('Such as "priority 1 → 5" or "leaves fire".'),
});
export type ImportDetail = z.infer<typeof Detail>;

export const ImportReport = FleetChanges.extend({
  notes: z.array(z.string()).describe('What was skipped or assumed in reading the file.'),
  details: z.array(Detail).describe(`The first ${MAX_DETAILS} entries that change, with the new ones last.`),
  moreDetails: z.number().describe('The entries that are left out of details.'),
});
export type ImportReport = z.infer<typeof ImportReport>;

export function reportImport(before: Fleet, after: Fleet, changes: FleetChanges, notes: string[]): ImportReport {
  const moves = movesOf(before, after, changes);
  const newUsers = new Set(changes.users.added);
  const movers = [...moves.keys()].filter((id) => !newUsers.has(id));
  const changed = { ...changes, users: { changed: [...new Set([...changes.users.changed, ...movers])] } };
  // What could do harm comes first: changes, then new groups, which may be slips of the pen, and then new users.
  const sections: [Kind, string[]][] = [
    ...KINDS.map((kind): [Kind, string[]] => [kind, changed[kind].changed]),
    ...(['organisations', 'areas', 'groups', 'users'] as const).map((kind): [Kind, string[]] => [
      kind,
      changes[kind].added,
    ]),
  ];
  const details: ImportDetail[] = [];
  for (const [kind, all] of sections) {
    const ids = new Set(all.slice(0, MAX_DETAILS - details.length));
    const pick = (entries: Entry[]): Map<string, Entry> =>
      new Map(entries.filter(({ id }) => ids.has(id)).map((entry) => [entry.id, entry]));
    const [old, current] = [pick(before[kind]), pick(after[kind])];
    for (const id of ids) {
      const what = [
        ...differences(old.get(id), current.get(id) ?? {}),
        ...(kind === 'users' ? words(moves.get(id)) : []),
      ];
      details.push({ kind, id, isNew: !old.has(id), what });
    }
  }
  const total = sections.reduce((sum, [, ids]) => sum + ids.length, 0);
  return { ...changes, notes, details, moreDetails: total - details.length };
}

type Moves = Record<'joins' | 'leaves', string[]>;

/** By user. */
function movesOf(before: Fleet, after: Fleet, { groups }: FleetChanges): Map<string, Moves> {
  const moves = new Map<string, Moves>();
  const note = (user: string, move: keyof Moves, group: string): void => {
    const own = moves.get(user) ?? { joins: [], leaves: [] };
    own[move].push(group);
    moves.set(user, own);
  };
  const touched = new Set([...groups.added, ...groups.changed]);
  const earlier = new Map(before.groups.map(({ id, members }) => [id, members]));
  for (const { id, members } of after.groups.filter((group) => touched.has(group.id))) {
    const leavers = new Set(earlier.get(id)?.map(memberId));
    for (const user of members.map(memberId)) if (!leavers.delete(user)) note(user, 'joins', id);
    for (const user of leavers) note(user, 'leaves', id);
  }
  return moves;
}

function words(moves: Moves | undefined): string[] {
  return Object.entries(moves ?? {}).flatMap(([move, ids]) => {
    const more = ids.length - MAX_GROUPS_SHOWN;
    return ids.length > 0
      ? `${move} ${ids.slice(0, MAX_GROUPS_SHOWN).join(' ')}${more > 0 ? ` and ${more} more` : ''}`
      : [];
  });
}

function differences(before: Record<string, unknown> | undefined, after: Record<string, unknown>): string[] {
  const keys = changedKeys(before ?? {}, after).filter(
    (key) => before ?? (SHOWN_WHEN_NEW.has(key) || key === 'members'),
  );
  return keys.sort().map((key) => {
    const [from, to] = [shown(before?.[key]), shown(after[key])];
    if (!before) return `${key} ${to}`;
    return from === to ? `${key} changed` : `${key} ${from} → ${to}`;
  });
}

function shown(value: unknown): string {
  if (typeof value === 'string') return quoted(value, MAX_VALUE_LENGTH);
  if (typeof value === 'number' || typeof value === 'boolean') return String(value);
  if (Array.isArray(value)) return String(value.length);
  return value === undefined ? 'none' : 'set';
}
