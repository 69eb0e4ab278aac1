import type { Redis } from 'ioredis';
import { Fleet, Group, type GroupRecord, membersOf, User } from '../model.js';
import { checkFormat, KEYS } from './keys.js';

/** The fleet at one revision. It remembers the entries that it has read, so it never outgrows the fleet. */
export class FleetView {
  readonly #redis: Redis;
  readonly #users = new Map<string, User>();
  readonly #groups = new Map<string, GroupRecord>();

  constructor(
    redis: Redis,
    readonly revision: string,
    readonly domain: string,
  ) {
    this.#redis = redis;
  }

  async user(id: string): Promise<User | undefined> {
    return (await this.users([id])).get(id);
  }

  async group(id: string): Promise<GroupRecord | undefined> {
    return (await this.groups([id])).get(id);
  }

  /** The map has at least those of `ids` that exist. */
  users(ids: readonly string[]): Promise<ReadonlyMap<string, User>> {
    return this.#load(KEYS.users, this.#users, ids, (stored) => User.parse(stored));
  }

  groups(ids: readonly string[]): Promise<ReadonlyMap<string, GroupRecord>> {
    return this.#load(KEYS.groups, this.#groups, ids, (stored) => {
      const group = Group.parse(stored);
      return { ...group, members: new Map(membersOf(group).map((member) => [member.id, member])) };
    });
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

/** Reads users and groups for the services. A write that was acknowledged is in the next view. */
export class FleetReader {
  readonly #redis: Redis;
  #view: FleetView | undefined;

  constructor(redis: Redis) {
    this.#redis = redis;
  }

  /** One round trip, to learn whether what we remember still holds. */
  async view(): Promise<FleetView> {
    const [format, revision, domain] = await this.#redis.hmget(KEYS.meta, 'format', 'revision', 'domain');
    checkFormat(format);
    if (this.#view?.revision !== (revision ?? '')) {
      this.#view = new FleetView(this.#redis, revision ?? '', domain ?? Fleet.parse({}).domain);
    }
    return this.#view;
  }
}
