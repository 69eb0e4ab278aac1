import { randomBytes, randomInt } from 'node:crypto';
import { AnnounceBearers, type BroadcastCall, CallsGrounded, type FloorNotice, floorSubject } from '@mcptt/contracts';
import type { Broadcast } from '@mcptt/fleet';
import { FleetReader } from '@mcptt/fleet/store';
import { Bus, Lifecycle, Log, Partitions, Redis, SETTINGS, type Tenant, VoiceLine } from '@mcptt/platform';
import { type Cancel, systemClock } from '@mcptt/time';
import { Inject, Injectable, type OnApplicationBootstrap } from '@nestjs/common';
import { AreaAir } from '../air/area-air.js';
import type { Follower } from '../air/transmission.js';
import { Networks } from '../network/networks.js';
import type { Settings } from '../settings.js';
import { AreaKeeper, type AreaSnapshot } from './area-keeper.js';
import { Tally } from './tally.js';

const POLL_MS = 500;
const ADDRESS_COUNTER = 'mcptt:{mbms}:addresses';

/** The areas that this replica owns. It asks for the fleet, so that it can miss no change. */
@Injectable()
export class Areas implements Tenant, OnApplicationBootstrap {
  readonly format = 1;
  readonly #keepers = new Map<string, AreaKeeper>();
  #fleet = { revision: '', areas: new Map<string, Broadcast>() };

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly networks: Networks,
    private readonly tally: Tally,
    private readonly fleet: FleetReader,
    private readonly partitions: Partitions,
    private readonly redis: Redis,
    private readonly bus: Bus,
    private readonly lifecycle: Lifecycle,
    private readonly log: Log,
  ) {
    partitions.host(this);
    tally.watch(this.#keepers);
  }

  /** There are few areas, and hashing alone could give one replica most of them. */
  get busyKeys(): string[] {
    return [...this.#fleet.areas.keys()];
  }

  async onApplicationBootstrap(): Promise<void> {
    await this.#readFleet().catch(() => undefined);
    this.lifecycle.poll(POLL_MS, this.log, async () => {
      await this.#readFleet();
      if (this.#fleet.revision === '') return;
      for (const id of new Set([...this.busyKeys, ...this.#keepers.keys()]))
        if (this.partitions.owns(id)) void this.#follow(id);
    });
  }

  /** An area that has just been taken over first gets its bearers back. */
  async get(id: string): Promise<AreaKeeper | undefined> {
    const keeper = this.#keepers.get(id);
    if (keeper && keeper.activeCount < keeper.snapshot.bearers.length && this.#fleet.revision !== '')
      await this.#follow(id);
    return this.#keepers.get(id);
  }

  restore(id: string, snapshot: unknown): void {
    this.#keep(id, snapshot as AreaSnapshot);
  }

  evict(isGone: (id: string) => boolean): void {
    for (const [id, keeper] of this.#keepers) {
      if (!isGone(id)) continue;
      this.#tellGrounded(keeper.air.calls);
      keeper.stop();
      this.#keepers.delete(id);
    }
  }

  async #readFleet(): Promise<void> {
    const fleet = await this.fleet.view();
    if (fleet.revision === this.#fleet.revision) return;
    const areas = (await fleet.allAreas()).flatMap(({ id, broadcast }) =>
      broadcast ? [[id, broadcast] as const] : [],
    );
    this.#fleet = { revision: fleet.revision, areas: new Map(areas) };
  }

  async #follow(id: string): Promise<void> {
    const settings = this.#fleet.areas.get(id);
    const keeper =
      this.#keepers.get(id) ?? this.#keep(id, { key: randomBytes(16).toString('hex'), bearers: [], withdrawn: [] });
    await keeper
      .follow(settings)
      .catch((error: unknown) => this.log.error('The bearers could not be kept.', error, { area: id }));
    if (settings || keeper.snapshot.bearers.length > 0 || this.#keepers.get(id) !== keeper) return;
    this.evict((other) => other === id);
    this.partitions.delete(id);
  }

  #keep(area: string, snapshot: AreaSnapshot): AreaKeeper {
    const air = new AreaAir({
      clock: systemClock,
      ssrc: randomInt(1, 2 ** 32),
      key: snapshot.key,
      follow: (call, follower) => this.#subscribe(call, follower),
      onGrounded: (calls) => this.#tellGrounded(calls),
    });
    const keeper: AreaKeeper = new AreaKeeper(snapshot, air, {
      networks: this.networks,
      newAddress: () => this.#newAddress(),
      onSent: (octets, port) => this.tally.sent(octets, port),
      onFault: (error, role) => this.tally.fault(area, role.name, error),
      onChanged: (isNews) => {
        const { description } = keeper;
        this.tally.mended(
          area,
          description.bearers.map(({ tmgi }) => tmgi),
        );
        this.partitions.save(area, () => snapshot);
        void this.bus.insist(AnnounceBearers, { area, ...description, isNews });
      },
    });
    this.#keepers.set(area, keeper);
    return keeper;
  }

  /** An address comes round again after 65,534 others. */
  async #newAddress(): Promise<string> {
    const number = (((await this.redis.incr(ADDRESS_COUNTER)) - 1) % 0xfffe) + 1;
    return `${this.settings.MCPTT_MULTICAST_PREFIX}.${number >> 8}.${number & 0xff}`;
  }

  #subscribe({ id }: BroadcastCall, follower: Follower): Cancel {
    const subscriptions = [
      new VoiceLine(this.bus, id, (frame) => follower.onFrame(frame), 'gateway').leave,
      this.bus.follow(floorSubject(id), 'mbms-gateway.floor-notice', (json) => {
        const notice = json as FloorNotice;
        if (notice.type === 'view') follower.onView(notice.view);
      }),
    ];
    return () => subscriptions.forEach((cancel) => cancel());
  }

  #tellGrounded(calls: BroadcastCall[]): void {
    if (calls.length > 0) this.bus.emit(CallsGrounded, { keys: calls.map(({ key }) => key) });
  }
}
