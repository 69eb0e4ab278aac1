// What a fleet becomes when a file is imported into it. What the file does not mention stays as it is.
import type { Problem } from '../conflicts.js';
import { describeProblem, type GivenFleet } from '../file.js';
import { type FileProblem, FleetFileError } from '../file-error.js';
import {
  Area,
  byKind,
  type Entry,
  type Fleet,
  Group,
  type Kind,
  KINDS,
  memberId,
  Organisation,
  User,
} from '../model.js';
import { SystemOffNetwork } from '../off-network.js';
import type { ImportFile } from './import-file.js';
import { mergeSheet } from './merge-sheet.js';
import type { SheetUser } from './users.js';

const SCHEMAS = { organisations: Organisation, areas: Area, users: User, groups: Group };

export interface ImportPlan {
  /** Each entry is valid. Whether they agree with each other is for the caller to find out. */
  wanted: Fleet;
  /** Traces what is wrong with `wanted` back to the file. */
  explain(problems: readonly Problem[]): FleetFileError;
}

/** Throws a `FleetFileError`. */
export function planImport(fleet: Fleet, imported: ImportFile): ImportPlan {
  const { file } = imported;
  const unit = 'users' in imported ? 'row' : 'line';
  const { wanted, problems } = 'users' in imported ? mergeSheet(fleet, imported.users) : overlay(fleet, imported.given);
  if (problems.length > 0) throw new FleetFileError(file, problems, unit);
  return {
    wanted,
    explain(conflicts) {
      const trace = 'users' in imported ? rowTracer(wanted, imported.users) : lineTracer(wanted, imported.given);
      return new FleetFileError(file, conflicts.map(trace), unit);
    },
  };
}

function overlay(
  fleet: Fleet,
  { domain, offNetwork, entries }: GivenFleet,
): { wanted: Fleet; problems: FileProblem[] } {
  const problems: FileProblem[] = [];
  if (domain !== undefined && domain !== fleet.domain)
    problems.push({ cause: `domain: is ${fleet.domain}, and only "mcptt fleet apply" changes it` });
  const lists = byKind((kind) => {
    const all = new Map<string, Entry>(fleet[kind].map((entry) => [entry.id, entry]));
    const lines = new Map<string, number>();
    for (const { line, settings } of entries[kind]) {
      const twin = lines.get(settings.id);
      if (twin !== undefined) problems.push({ line, cause: `id: "${settings.id}" is in line ${twin} too` });
      lines.set(settings.id, line);
      all.set(settings.id, SCHEMAS[kind].parse(laidOver(all.get(settings.id), settings)));
    }
    return [...all.values()];
  });
  const system = offNetwork && { offNetwork: SystemOffNetwork.parse({ ...fleet.offNetwork, ...offNetwork }) };
  return { wanted: { ...fleet, ...system, ...(lists as Pick<Fleet, Kind>) }, problems };
}

/** Off-network settings are laid over one by one: to forget a key version would bring an old key back. */
function laidOver(entry: { id: string; offNetwork?: object } | undefined, settings: NonNullable<typeof entry>): object {
  const offNetwork = settings.offNetwork && { offNetwork: { ...entry?.offNetwork, ...settings.offNetwork } };
  return { ...entry, ...settings, ...offNetwork };
}

function entryAt(wanted: Fleet, [list, index]: PropertyKey[]): { kind: Kind; entry: Entry } | undefined {
  const kind = KINDS.find((one) => one === list);
  const entry = kind && wanted[kind][Number(index)];
  return entry && { kind, entry };
}

function lineTracer(wanted: Fleet, { entries }: GivenFleet): (problem: Problem) => FileProblem {
  const lines = byKind((kind) => new Map(entries[kind].map(({ line, settings }) => [settings.id, line])));
  return ({ path, cause }) => {
    const found = entryAt(wanted, path);
    if (!found) return { cause: describeProblem({ path, cause }) };
    const { kind, entry } = found;
    return { line: lines[kind].get(entry.id), cause: describeProblem({ path: [entry.id, ...path.slice(2)], cause }) };
  };
}

function rowTracer(wanted: Fleet, users: readonly SheetUser[]): (problem: Problem) => FileProblem {
  const userRows = new Map(users.map(({ id, row }) => [id, row]));
  const groupRows = new Map(
    users.toReversed().flatMap(({ groups = [], row }) => groups.map((id) => [id, row] as const)),
  );
  return ({ path, cause }) => {
    const entry = entryAt(wanted, path)?.entry;
    if (!entry) return { cause: describeProblem({ path, cause }) };
    const said = cause.startsWith('"') ? cause : `"${entry.id}" ${cause}`;
    if (!('members' in entry)) return { line: userRows.get(entry.id), cause: `id: ${said}` };
    const member = path[2] === 'members' ? entry.members[Number(path[3])] : undefined;
    const line = member === undefined ? groupRows.get(entry.id) : userRows.get(memberId(member));
    // A group that the sheet does not name is at odds with a user who has been given its id.
    return line === undefined
      ? { line: userRows.get(entry.id), cause: `id: "${entry.id}" already names a group` }
      : { line, cause: `groups: ${said}` };
  };
}
