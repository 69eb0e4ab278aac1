import {
  addressClashes,
  type Area,
  compareFleets,
  dependentsOf,
  type Entry,
  type Fleet,
  type FleetChanges,
  FleetFileError,
  type Group,
  type Kind,
  KINDS,
  MAX_AREAS,
  MAX_GROUPS,
  MAX_ORGANISATIONS,
  MAX_USERS,
  type Problem,
  withoutEntries,
} from '@mcptt/fleet';
import { type ImportFile, type ImportPlan, type ImportReport, planImport, reportImport } from '@mcptt/fleet/sheets';
import { digestOf, type FleetWrite, FleetWriter, type StoredFleet } from '@mcptt/fleet/store';
import { Bus, Log } from '@mcptt/platform';
import { BadRequestException, ConflictException, ForbiddenException, HttpException, Injectable } from '@nestjs/common';
import { type Scope, SYSTEM_SCOPE } from '../access/scope.js';
import { Auditor } from '../audit/auditor.js';
import { renewKeys } from './key-renewal.js';
import { entryIn, singular } from './lookup.js';
import { FleetRefusal, refuseAny } from './refusal.js';

const LIMITS = { organisations: MAX_ORGANISATIONS, areas: MAX_AREAS, users: MAX_USERS, groups: MAX_GROUPS };
const MAX_DEPENDENTS_SHOWN = 8;

/** Reads and changes the fleet through a scope: every edit is made to the slice, which the scope then merges back. */
@Injectable()
export class FleetEditor {
  constructor(
    private readonly writer: FleetWriter,
    private readonly auditor: Auditor,
    private readonly bus: Bus,
    private readonly log: Log,
  ) {}

  async read(scope: Scope): Promise<Fleet> {
    return scope.slice(await this.writer.read());
  }

  async find<K extends Kind>(scope: Scope, kind: K, id: string): Promise<Entry<K>> {
    return entryIn(await this.read(scope), kind, id);
  }

  /** Everybody shares the areas, so they are in no organisation's slice. */
  async areas(): Promise<Area[]> {
    return (await this.writer.read()).fleet.areas;
  }

  async replace(scope: Scope, wanted: Fleet, dryRun: boolean): Promise<FleetChanges> {
    const edit = (stored: StoredFleet): Fleet => merge(scope, stored, wanted);
    const { before, after } = await (dryRun ? this.#rehearse(edit) : this.#write(scope, edit));
    return compareFleets(scope.slice(before), scope.slice(after));
  }

  async import(scope: Scope, imported: ImportFile, dryRun: boolean): Promise<ImportReport> {
    const edit = (stored: StoredFleet): Fleet => mergeImport(scope, stored, imported);
    const write = await (dryRun ? this.#rehearse(edit) : this.#write(scope, edit));
    const [before, after] = [scope.slice(write.before), scope.slice(write.after)];
    return reportImport(before, after, compareFleets(before, after), imported.notes);
  }

  /** False if it is the file that was applied last time, which leaves the stored fleet as it is. */
  async applyFile(wanted: Fleet): Promise<boolean> {
    const digest = digestOf(wanted);
    if ((await this.writer.read()).fileDigest === digest) return false;
    // Another replica may apply it meanwhile, and the API may have changed the fleet again by the time that we write.
    const edit = (stored: StoredFleet): Fleet =>
      stored.fileDigest === digest ? stored.fleet : merge(SYSTEM_SCOPE, stored, wanted);
    return (await this.#write(SYSTEM_SCOPE, edit, digest)).before.fileDigest !== digest;
  }

  put<K extends Kind>(scope: Scope, kind: K, entry: Entry<K>, mode: 'create' | 'create-or-replace'): Promise<Entry<K>> {
    return this.#writeEntry(scope, kind, entry.id, (slice) => {
      if (mode === 'create' && slice[kind].some(({ id }) => id === entry.id))
        throw new ConflictException(`"${entry.id}" exists already.`);
      return entry;
    });
  }

  setMembers(scope: Scope, id: string, members: Group['members']): Promise<Group> {
    return this.#writeEntry(scope, 'groups', id, (slice) => ({ ...entryIn(slice, 'groups', id), members }));
  }

  async remove(scope: Scope, kind: Kind, id: string): Promise<void> {
    await this.#write(scope, (stored) => {
      const slice = scope.slice(stored);
      const entry = entryIn(slice, kind, id);
      if (!scope.owns('organisation' in entry ? entry : undefined))
        throw new ForbiddenException(`Only its owner removes the ${singular(kind)} "${id}".`);
      const dependents = dependentsOf(slice, kind, id).map((dependent) => dependent.id);
      if (dependents.length > 0) {
        const more = dependents.length - MAX_DEPENDENTS_SHOWN;
        const shown = dependents.slice(0, MAX_DEPENDENTS_SHOWN).join(', ') + (more > 0 ? ` and ${more} more` : '');
        throw new ConflictException(`The ${singular(kind)} "${id}" still has ${shown}; move or remove them first.`);
      }
      return merge(scope, stored, withoutEntries(slice, kind, [id]));
    });
  }

  /** Resolves to the entry as the scope sees it afterwards. */
  async #writeEntry<K extends Kind>(
    scope: Scope,
    kind: K,
    id: string,
    entryFor: (slice: Fleet) => Entry<K>,
  ): Promise<Entry<K>> {
    const { after } = await this.#write(scope, (stored) => {
      const slice = scope.slice(stored);
      const others = slice[kind].filter((other) => other.id !== id);
      try {
        return merge(scope, stored, { ...slice, [kind]: [...others, entryFor(slice)] });
      } catch (error) {
        throw error instanceof FleetRefusal ? error.relativeTo(kind, others.length) : error;
      }
    });
    return entryIn(scope.slice(after), kind, id);
  }

  async #rehearse(edit: (stored: StoredFleet) => Fleet): Promise<Omit<FleetWrite, 'changes'>> {
    const before = await this.writer.read();
    return { before, after: { ...before, fleet: edit(before) } };
  }

  async #write(scope: Scope, edit: (stored: StoredFleet) => Fleet, fileDigest?: string): Promise<FleetWrite> {
    const write = await this.writer.update(edit, fileDigest);
    const counts = KINDS.map((kind) => [kind, Object.values(write.changes[kind]).flat().length] as const);
    this.log.info('The fleet was written.', { by: scope.actor, ...Object.fromEntries(counts) });
    await Promise.all([this.auditor.recordWrite(scope, write), renewKeys(this.bus, write)]);
    return write;
  }
}

/** Whatever is refused is told by its place in the file. */
function mergeImport(scope: Scope, stored: StoredFleet, imported: ImportFile): Fleet {
  let plan: ImportPlan | undefined;
  try {
    plan = planImport(scope.slice(stored), imported);
    return merge(scope, stored, plan.wanted);
  } catch (error) {
    if (plan && error instanceof FleetRefusal)
      throw new HttpException(plan.explain(error.problems).message, error.getStatus());
    throw error instanceof FleetFileError ? new BadRequestException(error.message) : error;
  }
}

function merge(scope: Scope, stored: StoredFleet, wanted: Fleet): Fleet {
  const fleet = scope.merge(stored, wanted);
  const full = KINDS.find((kind) => fleet[kind].length > LIMITS[kind]);
  if (full) throw new BadRequestException(`A fleet has at most ${LIMITS[full]} ${full}.`);
  const clashes = addressClashes(fleet, stored).map((problem) => placedIn(wanted, fleet, problem));
  refuseAny(409, clashes);
  return fleet;
}

/** A group has another index in an organisation's slice than in the whole fleet. */
function placedIn(wanted: Fleet, fleet: Fleet, { path, cause }: Problem): Problem {
  if (path[0] !== 'groups') return { path, cause };
  const id = fleet.groups[Number(path[1])]?.id;
  return {
    path: path.with(
      1,
      wanted.groups.findIndex((group) => group.id === id),
    ),
    cause,
  };
}
