import { hash, type RequestOf, SendPages, StartPage, StopPage } from '@mcptt/contracts';
import type { Paging } from '@mcptt/fleet';
import { FleetReader } from '@mcptt/fleet/store';
import { Bus, Handles, Lifecycle, Log, messageOf, Partitions, Telemetry, type Tenant, Trends } from '@mcptt/platform';
import { systemClock } from '@mcptt/time';
import { Controller, type OnApplicationBootstrap } from '@nestjs/common';
import { type Batch, newTally, Schedule } from './schedule/schedule.js';

const FLEET_POLL_MS = 500;
/** A page that is later than this is of no use: the network has paged the handset by then. */
const SEND_TIMEOUT_MS = 500;

/** The shell around the schedules of the areas that this replica owns. A page lives for a second, so none is stored. */
@Controller()
export class PagesController implements Tenant, OnApplicationBootstrap {
  readonly format = 1;
  readonly #schedules = new Map<string, Schedule>();
  readonly #tally = newTally();
  #fleet = { revision: '', policies: new Map<string, Paging>() };

  constructor(
    private readonly fleet: FleetReader,
    private readonly bus: Bus,
    private readonly lifecycle: Lifecycle,
    private readonly log: Log,
    partitions: Partitions,
    telemetry: Telemetry,
    trends: Trends,
  ) {
    partitions.host(this);
    telemetry.total('pages', 'Requests to page, by how they ended.', () => this.#tally.outcomes, 'outcome');
    telemetry.total('page_copies', 'Users and groups put into a page, repeats included.', () => this.#tally.copies);
    telemetry.total('page_octets', 'What pages have taken on bearers.', () => this.#tally.octets, 'part');
    const { outcomes, octets } = this.#tally;
    trends.total('pages-answered', () => outcomes.answered);
    trends.total('pages-unanswered', () => outcomes.unanswered);
    trends.total('pages-dropped', () => outcomes['no-bearer'] + outcomes.overflow);
    trends.total('page-octets', () => octets.page + octets.headers);
  }

  get busyKeys(): string[] {
    return [...this.#fleet.policies.keys()];
  }

  onApplicationBootstrap(): void {
    this.lifecycle.poll(FLEET_POLL_MS, this.log, async () => {
      const fleet = await this.fleet.view();
      if (fleet.revision === this.#fleet.revision) return;
      const policies = new Map(
        (await fleet.allAreas()).flatMap(({ id, broadcast }) => (broadcast ? [[id, broadcast.paging] as const] : [])),
      );
      this.#fleet = { revision: fleet.revision, policies };
      this.evict((area) => !policies.has(area));
    });
  }

  @Handles(StartPage)
  start({ area, ...page }: RequestOf<typeof StartPage>): void {
    const policy = this.#fleet.policies.get(area);
    if (!policy) {
      this.#tally.outcomes.declined++;
      return;
    }
    // Areas get different phases, so that their cycles do not all fall on one moment.
    const schedule =
      this.#schedules.get(area) ??
      new Schedule(systemClock, hash(area), this.#tally, (batch) => this.#send(area, batch));
    this.#schedules.set(area, schedule);
    schedule.start(page, policy);
  }

  @Handles(StopPage)
  stop({ area, id }: RequestOf<typeof StopPage>): void {
    this.#schedules.get(area)?.stop(id);
  }

  restore(): void {
    // Nothing is saved.
  }

  evict(isGone: (area: string) => boolean): void {
    for (const [area, schedule] of this.#schedules) {
      if (!isGone(area)) continue;
      schedule.close();
      this.#schedules.delete(area);
    }
  }

  #send(area: string, batch: Batch): void {
    void this.bus
      .request(SendPages, { area, ...batch }, SEND_TIMEOUT_MS)
      .catch((error: unknown) => this.log.debug(messageOf(error)))
      .then((isSent) => isSent === true || this.#schedules.get(area)?.forgetBearer(batch.tmgi));
  }
}
