import { createHash, randomUUID } from 'node:crypto';
import type { Redis } from 'ioredis';
import { type Displacement, displacementsAfter } from '../addresses.js';
import { type Changed, compareFleets, type FleetChanges } from '../changes.js';
import { byKind, Fleet, KINDS, type Regroup } from '../model.js';
import { survivingRegroups } from '../removal.js';
import { CredentialStore } from './credentials.js';
import { Drafts, FLEET_KEYS, metaOf } from './drafts.js';
import { checkFormat, KEYS, META_FIELDS } from './keys.js';

const READ = `
local reply = { redis.call('HMGET', KEYS[1], unpack(ARGV)) }
for index = 2, #KEYS do reply[index] = redis.call('HVALS', KEYS[index]) end
return reply`;

/** All or nothing, and only if nobody has written since the revision that we read. */
const WRITE = `
if (redis.call('HGET', KEYS[1], 'revision') or '') ~= ARGV[1] then return 0 end
redis.call('HSET', KEYS[1], unpack(ARGV, 3))
for index, edits in ipairs(cjson.decode(ARGV[2])) do
  for _, edit in ipairs(edits) do
    if edit[2] then redis.call('HSET', KEYS[index + 1], edit[1], edit[2])
    else redis.call('HDEL', KEYS[index + 1], edit[1]) end
  end
end
return 1`;

const MAX_ATTEMPTS = 50;
/** More than this in one script would hold Redis up, and every call that is being set up with it. */
const MAX_EDIT_CHARACTERS = 1 << 20;
const SCAN_COUNT = 500;

/** Tells an organisation from an earlier one with the same id. It is no part of a fleet file. */
export interface Incarnation {
  id: string;
  nonce: string;
}

/** All that is stored, at one revision. The revision is empty until the first write. */
export interface StoredFleet {
  revision: string;
  fleet: Fleet;
  regroups: readonly Regroup[];
  incarnations: readonly Incarnation[];
  displacements?: readonly Displacement[] | undefined;
  /** Of the fleet that was last applied from a file. */
  fileDigest?: string | undefined;
}

/** Starting again with the same file must not undo what has been changed since. Its layout and comments do not count. */
export function digestOf(fleet: Fleet): string {
  return createHash('sha256').update(JSON.stringify(fleet)).digest('hex');
}

export interface FleetWrite {
  before: StoredFleet;
  after: StoredFleet;
  changes: FleetChanges;
}

type Edit = (stored: StoredFleet) => Fleet;

/** Reads and changes the fleet as a whole, for `admin`. */
export class FleetWriter {
  readonly #redis: Redis;
  readonly #credentials: CredentialStore;
  #latest: StoredFleet | undefined;
  #previousUpdate: Promise<unknown> = Promise.resolve();

  constructor(redis: Redis) {
    this.#redis = redis;
    this.#credentials = new CredentialStore(redis);
  }

  async read(): Promise<StoredFleet> {
    const current = await this.#redis.hget(KEYS.meta, 'revision');
    if (this.#latest?.revision === current) return this.#latest;
    // The script holds Redis up for as long as it takes, but no writer can get in its way.
    const reply =
      (await this.#readInParts()) ?? (await this.#redis.eval(READ, FLEET_KEYS.length, ...FLEET_KEYS, ...META_FIELDS));
    const [meta, ...hashes] = reply as [(string | null)[], ...string[][]];
    const [format, revision, domain, regroups, fileDigest, offNetwork, displacements] = meta;
    checkFormat(format);
    const [incarnations, ...entries] = hashes.map((values) => values.map((json): unknown => JSON.parse(json)));
    const fleet = Fleet.parse({
      domain: domain ?? undefined,
      ...(offNetwork && { offNetwork: JSON.parse(offNetwork) as unknown }),
      ...byKind((kind) => entries[KINDS.indexOf(kind)]),
    });
    return (this.#latest = {
      revision: revision ?? '',
      fleet: sorted(fleet),
      regroups: JSON.parse(regroups ?? '[]') as Regroup[],
      incarnations: incarnations as Incarnation[],
      displacements: JSON.parse(displacements ?? '[]') as Displacement[],
      fileDigest: fileDigest ?? undefined,
    });
  }

  /** Resolves once Redis has the change. `edit` runs again if another replica wrote first, and may throw to refuse. */
  update(edit: Edit, fileDigest?: string): Promise<FleetWrite> {
    const update = this.#previousUpdate.then(() => this.#update(edit, fileDigest));
    this.#previousUpdate = update.catch(() => undefined);
    return update;
  }

  async #update(edit: Edit, fileDigest: string | undefined): Promise<FleetWrite> {
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      const before = await this.read();
      const after = { ...successor(before, edit(before)), fileDigest: fileDigest ?? before.fileDigest };
      const changes = compareFleets(before.fleet, after.fleet);
      // A new user inherits nothing, even if Redis was lost just after a namesake had been removed.
      await this.#credentials.forget(changes.users.added);
      if (await this.#write({ before, after, changes })) {
        this.#latest = after;
        await this.#credentials.forget(changes.users.removed).catch(() => undefined);
        return { before, after, changes };
      }
    }
    throw new Error('Other writers kept changing the fleet; nothing was written.');
  }

  /** As `READ` would answer. Undefined if somebody wrote meanwhile. */
  async #readInParts(): Promise<unknown[] | undefined> {
    const meta = await this.#redis.hmget(KEYS.meta, ...META_FIELDS);
    const hashes: string[][] = [];
    for (const key of FLEET_KEYS.slice(1)) {
      // A scan may give an entry twice.
      const entries = new Map<string | undefined, string>();
      for await (const flat of this.#redis.hscanStream(key, { count: SCAN_COUNT }) as AsyncIterable<string[]>)
        for (const [index, json] of flat.entries()) if (index % 2 === 1) entries.set(flat[index - 1], json);
      hashes.push([...entries.values()]);
    }
    return (await this.#redis.hget(KEYS.meta, 'revision')) === meta[1] ? [meta, ...hashes] : undefined;
  }

  /** False if somebody else has written since `before`. */
  async #write({ before, after, changes }: FleetWrite): Promise<boolean> {
    const { fleet, incarnations } = after;
    const edits = JSON.stringify([
      editsFor(changes.organisations, incarnations),
      ...KINDS.map((kind) => editsFor(changes[kind], fleet[kind])),
    ]);
    if (edits.length <= MAX_EDIT_CHARACTERS) {
      const values = [before.revision, edits, ...metaOf(after).flat()];
      return (await this.#redis.eval(WRITE, FLEET_KEYS.length, ...FLEET_KEYS, ...values)) === 1;
    }
    const drafts = new Drafts(this.#redis);
    try {
      await drafts.addFleet(after);
      return await drafts.swapFleetAt(before.revision);
    } finally {
      await drafts.discard();
    }
  }
}

function successor(before: StoredFleet, edited: Fleet): StoredFleet {
  const fleet = sorted(edited);
  const nonces = new Map(before.incarnations.map(({ id, nonce }) => [id, nonce]));
  return {
    revision: randomUUID(),
    fleet,
    displacements: displacementsAfter(before, fleet),
    regroups: survivingRegroups(before.regroups, fleet),
    incarnations: fleet.organisations.map(({ id }) => ({ id, nonce: nonces.get(id) ?? randomUUID() })),
  };
}

/** A Redis hash has no order, and two exports of one fleet should be the same. */
function sorted(fleet: Fleet): Fleet {
  const byId = (a: { id: string }, b: { id: string }): number => (a.id < b.id ? -1 : 1);
  return {
    ...fleet,
    organisations: fleet.organisations.toSorted(byId),
    areas: fleet.areas.toSorted(byId),
    users: fleet.users.toSorted(byId),
    groups: fleet.groups.toSorted(byId),
  };
}

/** `[id, json]` to set an entry, `[id]` to delete it. */
function editsFor({ added, changed, removed }: Changed, entries: readonly { id: string }[]): string[][] {
  const written = new Set([...added, ...changed]);
  return [
    ...entries.filter(({ id }) => written.has(id)).map((entry) => [entry.id, JSON.stringify(entry)]),
    ...removed.map((id) => [id]),
  ];
}
