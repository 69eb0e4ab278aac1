import {
  compareFleets,
  describeProblem,
  findConflicts,
  type Fleet,
  type FleetChanges,
  MAX_GROUPS,
  MAX_USERS,
  type Regroup,
  withoutEntries,
} from '@mcptt/fleet';
import { FleetWriter } from '@mcptt/fleet/store';
import { Log } from '@mcptt/platform';
import { BadRequestException, ConflictException, Injectable, NotFoundException } from '@nestjs/common';

type Kind = 'users' | 'groups';
type Entry<K extends Kind> = Fleet[K][number];

export function notFound(kind: Kind, id: string): NotFoundException {
  return new NotFoundException(`There is no ${kind.slice(0, -1)} "${id}".`);
}

/** Changes the fleet, all or nothing, and only into a fleet that is whole. */
@Injectable()
export class FleetEditor {
  constructor(
    private readonly writer: FleetWriter,
    private readonly log: Log,
  ) {}

  async read(): Promise<Fleet> {
    return (await this.writer.read()).fleet;
  }

  async find<K extends Kind>(kind: K, id: string): Promise<Entry<K>> {
    const entries: Entry<K>[] = (await this.read())[kind];
    const entry = entries.find((candidate) => candidate.id === id);
    if (!entry) throw notFound(kind, id);
    return entry;
  }

  async replace(fleet: Fleet, dryRun: boolean): Promise<FleetChanges> {
    return dryRun ? compareFleets(await this.read(), checked(fleet)) : this.#edit(() => fleet);
  }

  async put<K extends Kind>(kind: K, entry: Entry<K>, mode: 'create' | 'create-or-replace'): Promise<Entry<K>> {
    await this.#edit((fleet) => {
      const others = without<{ id: string }>(fleet[kind], entry.id);
      if (mode === 'create' && others.length < fleet[kind].length)
        throw new ConflictException(`"${entry.id}" exists already.`);
      return { ...fleet, [kind]: [...others, entry] };
    });
    return entry;
  }

  /** A user who is removed leaves their groups too. */
  async remove(kind: Kind, id: string): Promise<void> {
    await this.#edit((fleet) => {
      if (!fleet[kind].some((entry) => entry.id === id)) throw notFound(kind, id);
      return withoutEntries(fleet, kind, [id]);
    });
  }

  async #edit(edit: (fleet: Fleet) => Fleet): Promise<FleetChanges> {
    const { changes } = await this.writer.update(({ fleet, regroups }) => checked(edit(fleet), regroups));
    const count = (kind: Kind): number => Object.values(changes[kind]).flat().length;
    this.log.info('The fleet was written.', { users: count('users'), groups: count('groups') });
    return changes;
  }
}

function without<Item extends string | { id: string }>(items: readonly Item[], id: string): Item[] {
  return items.filter((item) => (typeof item === 'string' ? item : item.id) !== id);
}

function checked(fleet: Fleet, regroups: readonly Regroup[] = []): Fleet {
  if (fleet.users.length > MAX_USERS || fleet.groups.length > MAX_GROUPS) {
    throw new BadRequestException(`A fleet has at most ${MAX_USERS} users and ${MAX_GROUPS} groups.`);
  }
  const conflicts = findConflicts(fleet, regroups);
  if (conflicts.length > 0) throw new BadRequestException(conflicts.slice(0, 20).map(describeProblem).join('; '));
  return fleet;
}
