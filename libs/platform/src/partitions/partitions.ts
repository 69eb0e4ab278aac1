import { partitionOf, type Stamp } from '@mcptt/contracts';
import type { Clock, Millis } from '@mcptt/time';
import { untilBeat } from '../beat.js';
import { BusError } from '../bus/bus.js';
import { messageOf } from '../errors.js';
import type { Log } from '../log.js';
import { type LeaseTable, plan } from './assignment.js';
import { Partition } from './partition.js';
import type { PartitionStore, Peers, Renewal, Standing } from './surroundings.js';

export { rendezvous } from './assignment.js';

/** The part of a service that keeps state by key. */
export interface Tenant {
  /** The version of its snapshots. */
  format: number;
  /** If the work is in a few keys that every replica knows, they are shared out evenly. */
  readonly busyKeys?: readonly string[];
  /** Takes up a key from its previous owner. */
  restore(key: string, snapshot: unknown): void;
  /** Stops acting for these keys, which another replica now owns. */
  evict(isGone: (key: string) => boolean): void;
}

export interface PartitionsOptions {
  service: string;
  instance: string;
  leaseMs: number;
  store: PartitionStore;
  peers: Peers;
  clock: Clock;
  log: Pick<Log, 'debug' | 'info' | 'warn' | 'error'>;
}

/** Subscribes to a partition's commands. The result unsubscribes, and waits for those under way. */
type Router = (partition: number) => () => Promise<void>;

interface Holding {
  partition: Partition;
  unroute?: () => Promise<void>;
  leaving?: Promise<void>;
  /** The tenant has let go, and only the last snapshots and the lease are left. */
  isVacated?: boolean;
}

/** A replica with no others has no partitions to watch for, and nobody who could take its own. */
const RENEWALS_PER_LEASE = { inCompany: 8, alone: 2 };
/** However long the lease is, a replica that has died is found out within two rounds, and a newcomer is soon noticed. */
const LONGEST_ROUND_MS = { inCompany: 250, alone: 1000 };

/** Shares the partitions of a service among its replicas, so that each key has one writer. */
export class Partitions {
  readonly #options: PartitionsOptions;
  readonly #held = new Map<number, Holding>();
  #tenant: Tenant | undefined;
  #router: Router | undefined;
  #loop: Promise<void> | undefined;
  #stopping = false;
  #ready = false;
  #isAlone = false;
  #hurry: (() => void) | undefined;

  constructor(options: PartitionsOptions) {
    this.#options = options;
    options.peers.onAnnounced((stamps) => this.#yieldTo(stamps));
  }

  /** Whether the replica has, at some time, held its whole share. */
  get isReady(): boolean {
    return this.#ready;
  }

  get count(): number {
    return this.#held.size;
  }

  host(tenant: Tenant): void {
    this.#tenant = tenant;
  }

  routeWith(router: Router): void {
    this.#router = router;
  }

  owns(key: string | number): boolean {
    const held = this.#held.get(partitionOf(key));
    return held !== undefined && !held.isVacated;
  }

  /** What a decision about this key must carry. */
  stamp(key: string): Stamp {
    const held = this.#held.get(partitionOf(key));
    if (!held) throw new BusError('the partition has moved');
    return held.partition.stamp;
  }

  save(key: string, snapshot: () => unknown): void {
    const format = this.#tenant?.format;
    this.#held.get(partitionOf(key))?.partition.write(key, () => JSON.stringify({ format, state: snapshot() }));
  }

  delete(key: string): void {
    this.#held.get(partitionOf(key))?.partition.write(key);
  }

  start(): void {
    this.#loop = this.#keepRenewing();
  }

  /** Hands every partition over, so that the other replicas need not wait for our leases to run out. */
  async stop(): Promise<void> {
    this.#stopping = true;
    await Promise.all([...this.#held.keys()].map((number) => this.#handOver(number)));
    this.#hurry?.();
    await this.#loop;
    await this.#ask({ leave: true }).catch(() => undefined);
  }

  async #keepRenewing(): Promise<void> {
    const { peers, log } = this.#options;
    while (!this.#stopping || this.#held.size > 0) {
      this.#isAlone = false;
      // An owner that cannot reach Redis goes on serving, and if it has been replaced, the fences stop it.
      // One that cannot reach NATS serves nobody, and so lets its leases go.
      if (peers.isConnected)
        await this.#renew().catch((error: unknown) => log.debug(`The leases were not renewed: ${messageOf(error)}`));
      await this.#pause();
    }
  }

  #pause(): Promise<void> {
    const { clock } = this.#options;
    const period = this.#roundMs(this.#isAlone && !this.#stopping ? 'alone' : 'inCompany');
    return new Promise((resolve) => {
      this.#hurry = resolve;
      clock.after(untilBeat(period, clock.now()), resolve);
    });
  }

  #roundMs(when: keyof typeof RENEWALS_PER_LEASE): Millis {
    return Math.min(Math.round(this.#options.leaseMs / RENEWALS_PER_LEASE[when]), LONGEST_ROUND_MS[when]);
  }

  #ask(renewal: Renewal): Promise<Standing> {
    const { store, instance, leaseMs } = this.#options;
    return store.renew({ instance, leaseMs, overdueMs: Math.round(1.5 * this.#roundMs('inCompany')) }, renewal);
  }

  /** A replica that has both missed a renewal and left the bus is not waited for. Either alone may be a passing fault. */
  async #withoutTheDead(standing: Standing): Promise<Standing> {
    const { peers, log } = this.#options;
    const isGone = await Promise.all(standing.overdue.map((instance) => peers.isGone(instance)));
    const depose = standing.overdue.filter((_, index) => isGone[index]);
    if (depose.length === 0) return standing;
    log.info('A replica has gone.', { replicas: depose });
    return this.#ask({ depose });
  }

  async #renew(): Promise<void> {
    const held = new Map([...this.#held].map(([number, { partition }]) => [number, partition.epoch]));
    const table = await this.#withoutTheDead(await this.#ask({ held }));
    const next = plan(this.#options.instance, held, table, this.#tenant?.busyKeys?.map(partitionOf));
    this.#isAlone = next.settled && table.members.length === 1;
    for (const number of next.lost) this.#evict(number);
    for (const number of next.handOver) void this.#handOver(number);
    if (next.release.length > 0) await this.#ask({ release: next.release });
    if (next.claim.length > 0 && !this.#stopping) {
      await this.#adopt(next.claim, await this.#ask({ claim: next.claim }));
    }
    this.#ready ||= next.settled;
  }

  async #adopt(claimed: number[], { leases }: LeaseTable): Promise<void> {
    const { service, instance, store, peers, clock, log } = this.#options;
    const partitions = claimed.flatMap((number) => {
      const lease = leases.get(number);
      return lease?.owner === instance ? [new Partition(store, clock, service, number, lease.epoch)] : [];
    });
    const loaded = await Promise.all(partitions.map(({ stamp }) => store.load(stamp)));
    if (this.#stopping) return;
    peers.announce(partitions.map(({ stamp }) => stamp));
    for (const [index, partition] of partitions.entries()) {
      const snapshots = loaded[index];
      if (!snapshots) continue;
      this.#held.set(partition.number, { partition, unroute: this.#router?.(partition.number) });
      for (const [key, json] of snapshots) this.#restore(key, json);
    }
    log.info('Partitions taken over.', { taken: partitions.length, held: this.#held.size });
  }

  #restore(key: string, json: string): void {
    try {
      const { format, state } = JSON.parse(json) as { format: number; state: unknown };
      if (format !== this.#tenant?.format) throw new Error(`it has format ${format}`);
      this.#tenant.restore(key, state);
    } catch (error) {
      this.#options.log.error('A snapshot could not be restored.', error, { key });
    }
  }

  #handOver(number: number): Promise<void> {
    const held = this.#held.get(number);
    if (!held) return Promise.resolve();
    return (held.leaving ??= (async () => {
      await held.unroute?.();
      held.isVacated = true;
      this.#tenant?.evict((key) => partitionOf(key) === number);
      await held.partition.close();
      await this.#ask({ release: [number] }).catch(() => undefined);
      if (this.#held.get(number) === held) this.#held.delete(number);
    })());
  }

  #yieldTo(stamps: Stamp[]): void {
    const epochs = new Map(stamps.map(({ partition, epoch }) => [partition, epoch]));
    for (const [number, { partition }] of this.#held) {
      if ((epochs.get(partition.stamp.partition) ?? 0) > partition.epoch) this.#evict(number);
    }
  }

  #evict(number: number): void {
    const held = this.#held.get(number);
    this.#held.delete(number);
    if (!held || held.leaving) return;
    this.#tenant?.evict((key) => partitionOf(key) === number);
    void held.unroute?.();
    void held.partition.close();
    this.#options.log.warn('A partition was taken from this replica.', { partition: number });
  }
}
