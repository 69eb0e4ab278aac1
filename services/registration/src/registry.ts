import { AffiliationsChanged, isRefusal, type Origin, type UserStatus } from '@mcptt/contracts';
import { FleetReader, type FleetView } from '@mcptt/fleet/store';
import { Bus, KeyedQueue, Lifecycle, Log } from '@mcptt/platform';
import type { Refusal } from '@mcptt/signalling';
import { type Millis, systemClock } from '@mcptt/time';
import { Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { type Binding, changesBetween, senderAmong, withoutExpired } from './bindings/binding.js';
import { BindingStore, type UserRecord } from './store/binding-store.js';

const MAX_ATTEMPTS = 20;
const MAX_WAITING_PER_USER = 256;
const SWEEP = { everyMs: 1000, perShard: 100 };

export interface Edit<Reply> {
  bindings: Binding[];
  reply: Reply;
  /** A binding that is new or has been prolonged, and so has to be findable by its origin. */
  renewed?: Binding;
  /** Subscribers hear of this edit even if it changes nothing, since the publisher waits for its result. */
  publication?: { id?: string };
}

/** A change of one user's bindings that Redis has taken. */
export interface Written extends Pick<Edit<unknown>, 'renewed'> {
  fleet: FleetView;
  user: string;
  before: Binding[];
  after: Binding[];
}

export const UNKNOWN_USER: Refusal = { refused: 'unknown-user' };

/** Every change to bindings goes through here, so that each is atomic, and is announced exactly once. */
@Injectable()
export class Registry implements OnApplicationBootstrap {
  readonly #queue = new KeyedQueue(MAX_WAITING_PER_USER);
  readonly #listeners: ((written: Written) => void)[] = [];

  constructor(
    private readonly store: BindingStore,
    private readonly fleet: FleetReader,
    private readonly bus: Bus,
    private readonly lifecycle: Lifecycle,
    private readonly log: Log,
  ) {}

  onApplicationBootstrap(): void {
    this.lifecycle.poll(SWEEP.everyMs, this.log, () => this.#sweep());
  }

  /** Hears of the changes that this replica makes. */
  onWritten(listener: (written: Written) => void): void {
    this.#listeners.push(listener);
  }

  async find(origin: Origin): Promise<{ binding: Binding; record: UserRecord } | undefined> {
    const user = await this.store.userAt(origin);
    if (user === undefined) return undefined;
    const record = await this.read(user);
    const binding = senderAmong(record.bindings, origin);
    return binding && { binding, record };
  }

  async read(user: string): Promise<UserRecord> {
    const { revision, bindings } = await this.store.read(user);
    return { revision, bindings: withoutExpired(bindings, systemClock.now()) };
  }

  async readAll(users: Iterable<string>): Promise<Binding[]> {
    return withoutExpired(await this.store.readAll(users), systemClock.now());
  }

  /** Of those who have a device. */
  async readStatuses(users: Iterable<string>): Promise<UserStatus[]> {
    const [records, { domain }] = await Promise.all([this.store.readRecords(users), this.fleet.view()]);
    const now = systemClock.now();
    return records.flatMap(({ revision, bindings: stored }) => {
      const bindings = withoutExpired(stored, now);
      return bindings[0] ? statusOf(bindings[0].device.user, domain, { revision, bindings }) : [];
    });
  }

  async readShard(shard: number): Promise<Binding[]> {
    return withoutExpired(await this.store.readShard(shard), systemClock.now());
  }

  /** `edit` runs again if another replica wrote first. */
  update<Reply extends object>(
    user: string,
    edit: (bindings: Binding[], now: Millis) => Edit<Reply> | Refusal,
  ): Promise<Reply | Refusal> {
    return this.#queue.run(user, async () => {
      for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        const [before, fleet] = await Promise.all([this.store.read(user), this.fleet.view()]);
        const now = systemClock.now();
        const result = edit(withoutExpired(before.bindings, now), now);
        if (isRefusal(result)) return result;
        // The time is a floor for the revision, which so keeps growing after a record has been deleted.
        const after = { revision: Math.max(before.revision + 1, Math.floor(now)), bindings: result.bindings };
        if (result.renewed) await this.store.leaveHints(result.renewed, now);
        if (!(await this.store.swap(user, before, after))) continue;

        const changes = changesBetween(before.bindings, after.bindings);
        if (changes.length > 0 || result.publication) {
          const status = statusOf(user, fleet.domain, after);
          this.bus.emit(AffiliationsChanged, { status, changes, publicationId: result.publication?.id });
        }
        for (const listener of this.#listeners)
          listener({ fleet, user, before: before.bindings, after: after.bindings, renewed: result.renewed });
        return result.reply;
      }
      throw new Error("other replicas kept changing the user's bindings");
    });
  }

  /** Edits the binding that a request came from. */
  async updateAt<Reply extends object>(
    origin: Origin,
    edit: (binding: Binding, others: Binding[], now: Millis) => Edit<Reply> | Refusal,
  ): Promise<Reply | Refusal> {
    const user = await this.store.userAt(origin);
    if (user === undefined) return UNKNOWN_USER;
    return this.update(user, (bindings, now) => {
      const binding = senderAmong(bindings, origin);
      return binding
        ? edit(
            binding,
            bindings.filter((other) => other !== binding),
            now,
          )
        : UNKNOWN_USER;
    });
  }

  /** Ends the binding of an origin, if it has one. */
  async logOff(origin: Origin): Promise<void> {
    const ended = await this.updateAt(origin, (binding, others) => ({ bindings: others, reply: binding }));
    if (!isRefusal(ended)) await this.store.removeHints(ended);
  }

  /** Readers ignore what has expired anyway. Sweeping frees it, and takes its device out of running calls. */
  async #sweep(): Promise<void> {
    const users = await this.store.due(systemClock.now(), SWEEP.perShard);
    await Promise.all(users.map((user) => this.update(user, (bindings) => ({ bindings, reply: {} }))));
  }
}

export function statusOf(user: string, domain: string, { revision, bindings }: UserRecord): UserStatus {
  return {
    user,
    domain,
    revision,
    devices: bindings.map(({ device, groups }) => ({ clientId: device.clientId, groups })),
  };
}
