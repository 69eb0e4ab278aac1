import type { Redis } from 'ioredis';
import {
  Area,
  Fleet,
  Group,
  type GroupRecord,
  type Member,
  membersOf,
  Organisation,
  type Regroup,
  User,
} from '../model.js';
import { checkFormat, KEYS } from './keys.js';

function groupRecord(stored: unknown): GroupRecord {
  const group = Group.parse(stored);
  return { ...group, members: new Map(membersOf(group).map((member) => [member.id, member])) };
}

/** The fleet at one revision. It remembers the entries that it has read, so it never outgrows the fleet. */
export class FleetView {
  readonly #redis: Redis;
  readonly #organisations = new Map<string, Organisation>();
  readonly #areas = new Map<string, Area>();
  readonly #users = new Map<string, User>();
  readonly #groups = new Map<string, GroupRecord>();
  #hasAllGroups = false;

  constructor(
    redis: Redis,
    readonly revision: string,
    readonly domain: string,
    readonly regroups: readonly Regroup[],
  ) {
    this.#redis = redis;
  }

  async organisation(id: string | undefined): Promise<Organisation | undefined> {
    if (id === undefined) return undefined;
    return (
      await this.#load(KEYS.organisations, this.#organisations, [id], (stored) => Organisation.parse(stored))
    ).get(id);
  }

  async user(id: string): Promise<User | undefined> {
    return (await this.users([id])).get(id);
  }

  async group(id: string): Promise<GroupRecord | undefined> {
    return (await this.groups([id])).get(id);
  }

  /** The map has at least those of `ids` that exist. */
  areas(ids: readonly string[]): Promise<ReadonlyMap<string, Area>> {
    return this.#load(KEYS.areas, this.#areas, ids, (stored) => Area.parse(stored));
  }

  async area(id: string | undefined): Promise<Area | undefined> {
    return id === undefined ? undefined : (await this.areas([id])).get(id);
  }

  async allAreas(): Promise<Area[]> {
    return [...(await this.areas(await this.#redis.hkeys(KEYS.areas))).values()];
  }

  users(ids: readonly string[]): Promise<ReadonlyMap<string, User>> {
    return this.#load(KEYS.users, this.#users, ids, (stored) => User.parse(stored));
  }

  /** Temporary groups too. */
  async groups(ids: readonly string[]): Promise<ReadonlyMap<string, GroupRecord>> {
    const temporary = this.regroups.filter(({ id }) => ids.includes(id) && !this.#groups.has(id));
    const parts = temporary.flatMap(({ template, groups }) => [template, ...groups]);
    await this.#load(KEYS.groups, this.#groups, [...ids, ...parts], groupRecord);
    for (const regroup of temporary) this.#assemble(regroup);
    return this.#groups;
  }

  async allGroups(): Promise<GroupRecord[]> {
    if (!this.#hasAllGroups)
      await this.groups([...(await this.#redis.hkeys(KEYS.groups)), ...this.regroups.map(({ id }) => id)]);
    this.#hasAllGroups = true;
    return [...this.#groups.values()];
  }

  /** The ids of the groups of type open. It spares reading every group's members. */
  async openChannels(): Promise<string[]> {
    const ids = this.regroups.map(({ id }) => id);
    for await (const flat of this.#redis.hscanStream(KEYS.groups, { count: 200 }) as AsyncIterable<string[]>) {
      ids.push(...flat.filter((_, index) => index % 2 === 0 && flat[index + 1]?.includes('"type":"open"')));
    }
    const groups = await this.groups(ids);
    return ids.filter((id) => groups.get(id)?.type === 'open');
  }

  /** The temporary group that this group has been merged into. */
  regroupOf(group: string): Regroup | undefined {
    return this.regroups.find(({ groups }) => groups.includes(group));
  }

  /** Someone who may talk in any of the merged groups may talk in the temporary one. Its maker is a member too. */
  #assemble(regroup: Regroup): void {
    const template = this.#groups.get(regroup.template);
    if (!template || this.#groups.has(regroup.id)) return;
    const merged = regroup.groups.flatMap((id) => this.#groups.get(id) ?? []).filter(({ disabled }) => !disabled);
    const chosen = [...regroup.users, regroup.by].filter(Boolean).map((id): Member => ({ id, receiveOnly: false }));
    const members = new Map<string, Member>();
    for (const member of [...merged.flatMap((group) => [...group.members.values()]), ...chosen]) {
      if (members.get(member.id)?.receiveOnly !== false) members.set(member.id, member);
    }
    const sharedWith = [
      ...new Set(merged.flatMap(({ organisation, sharedWith: others = [] }) => [organisation ?? [], others].flat())),
    ];
    const type = template.type === 'open' ? 'open' : 'prearranged';
    // They agreed when it was made, and one of them may have been encrypted since.
    const encrypted = [template, ...merged].some((group) => group.encrypted) || undefined;
    const own = { id: regroup.id, name: undefined, type, encrypted, sharedWith, members, regroup } as const;
    this.#groups.set(regroup.id, { ...template, ...own });
  }

  async #load<Entry extends { id: string }>(
    key: string,
    known: Map<string, Entry>,
    ids: readonly string[],
    parse: (stored: unknown) => Entry,
  ): Promise<Map<string, Entry>> {
    const missing = ids.filter((id) => !known.has(id));
    for (const json of missing.length > 0 ? await this.#redis.hmget(key, ...missing) : []) {
      if (json === null) continue;
      const entry = parse(JSON.parse(json));
      known.set(entry.id, entry);
    }
    return known;
  }
}

/** Reads the fleet for the services. A write that was acknowledged is in the next view. */
export class FleetReader {
  readonly #redis: Redis;
  #view: FleetView | undefined;

  constructor(redis: Redis) {
    this.#redis = redis;
  }

  /** One round trip, to learn whether what we remember still holds. */
  async view(): Promise<FleetView> {
    const [format, current] = await this.#redis.hmget(KEYS.meta, 'format', 'revision');
    checkFormat(format);
    if (this.#view?.revision === (current ?? '')) return this.#view;
    const [revision, domain, regroups] = await this.#redis.hmget(KEYS.meta, 'revision', 'domain', 'regroups');
    return (this.#view = new FleetView(
      this.#redis,
      revision ?? '',
      domain ?? Fleet.parse({}).domain,
      JSON.parse(regroups ?? '[]') as Regroup[],
    ));
  }
}
