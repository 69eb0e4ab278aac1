import { randomUUID } from 'node:crypto';
import type { Redis } from 'ioredis';
import { type Changed, compareFleets, type FleetChanges } from '../changes.js';
import { Fleet, FLEET_FORMAT } from '../model.js';
import { checkFormat, KEYS } from './keys.js';

const READ = `return {
  redis.call('HMGET', KEYS[1], 'format', 'revision', 'domain'), redis.call('HVALS', KEYS[2]), redis.call('HVALS', KEYS[3])
}`;

/** All or nothing, and only if nobody has written since the revision that we read. */
const WRITE = `
if (redis.call('HGET', KEYS[1], 'revision') or '') ~= ARGV[1] then return 0 end
redis.call('HSET', KEYS[1], 'revision', ARGV[2], 'format', ARGV[3], 'domain', ARGV[4])
for index, edits in ipairs(cjson.decode(ARGV[5])) do
  for _, edit in ipairs(edits) do
    if edit[2] then redis.call('HSET', KEYS[index + 1], edit[1], edit[2])
    else redis.call('HDEL', KEYS[index + 1], edit[1]) end
  end
end
return 1`;

const MAX_ATTEMPTS = 50;

interface Stored {
  revision: string;
  fleet: Fleet;
}

/** Reads and changes the fleet as a whole, for `admin`. */
export class FleetWriter {
  readonly #redis: Redis;
  #latest: Stored | undefined;
  #previousUpdate: Promise<unknown> = Promise.resolve();

  constructor(redis: Redis) {
    this.#redis = redis;
  }

  async read(): Promise<Fleet> {
    return (await this.#read()).fleet;
  }

  /** Resolves once Redis has the change. `edit` runs again if another replica wrote first, and may throw to refuse. */
  update(edit: (fleet: Fleet) => Fleet): Promise<FleetChanges> {
    const update = this.#previousUpdate.then(() => this.#update(edit));
    this.#previousUpdate = update.catch(() => undefined);
    return update;
  }

  async #update(edit: (fleet: Fleet) => Fleet): Promise<FleetChanges> {
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      const before = await this.#read();
      const fleet = edit(before.fleet);
      const changes = compareFleets(before.fleet, fleet);
      const edits = JSON.stringify([editsFor(changes.users, fleet.users), editsFor(changes.groups, fleet.groups)]);
      const revision = randomUUID();
      const values = [before.revision, revision, FLEET_FORMAT, fleet.domain, edits];
      if (await this.#redis.eval(WRITE, 3, KEYS.meta, KEYS.users, KEYS.groups, ...values)) {
        this.#latest = { revision, fleet: sorted(fleet) };
        return changes;
      }
    }
    throw new Error('Other writers kept changing the fleet; nothing was written.');
  }

  async #read(): Promise<Stored> {
    const current = await this.#redis.hget(KEYS.meta, 'revision');
    if (this.#latest?.revision === current) return this.#latest;
    const reply = await this.#redis.eval(READ, 3, KEYS.meta, KEYS.users, KEYS.groups);
    const [[format, revision, domain], users, groups] = reply as [(string | null)[], string[], string[]];
    checkFormat(format);
    const parse = (entries: string[]): unknown[] => entries.map((json): unknown => JSON.parse(json));
    const fleet = Fleet.parse({ domain: domain ?? undefined, users: parse(users), groups: parse(groups) });
    return (this.#latest = { revision: revision ?? '', fleet: sorted(fleet) });
  }
}

/** A Redis hash has no order, and two exports of one fleet should be the same. */
function sorted(fleet: Fleet): Fleet {
  const byId = (a: { id: string }, b: { id: string }): number => (a.id < b.id ? -1 : 1);
  return { ...fleet, users: fleet.users.toSorted(byId), groups: fleet.groups.toSorted(byId) };
}

/** `[id, json]` to set an entry, `[id]` to delete it. */
function editsFor({ added, changed, removed }: Changed, entries: { id: string }[]): string[][] {
  const written = new Set([...added, ...changed]);
  return [
    ...entries.filter(({ id }) => written.has(id)).map((entry) => [entry.id, JSON.stringify(entry)]),
    ...removed.map((id) => [id]),
  ];
}
