import type { ServerResponse } from 'node:http';
import { FleetReader } from '@mcptt/fleet/store';
import { Bus, Lifecycle, Log, messageOf, Telemetry } from '@mcptt/platform';
import { sleep } from '@mcptt/time';
import { HttpException, HttpStatus, Injectable, ServiceUnavailableException } from '@nestjs/common';
import type { FastifyReply } from 'fastify';
import { Authenticator } from '../access/authenticator.js';
import type { Principal } from '../access/principal.js';
import { requireRole } from '../access/request-scope.js';
import { actingUser } from '../sessions/sessions.js';
import { deskOf } from './desks.js';
import { Feed } from './feed.js';
import { Lookout } from './lookout.js';

/** For one replica. No single holder of a token can take them all. */
const MAX_FEEDS = { inAll: 512, each: 64 };
/** How soon a feed notices that its session has ended, or that the fleet has changed. */
const REVIEW_MS = 500;
const KEEP_ALIVE_MS = 3000;

/** The open streams, each for as long as its session holds. */
@Injectable()
export class Feeds {
  /** With the actor who has opened each. */
  readonly #open = new Map<Feed, string>();

  constructor(
    private readonly lookout: Lookout,
    private readonly authenticator: Authenticator,
    private readonly reader: FleetReader,
    private readonly bus: Bus,
    private readonly lifecycle: Lifecycle,
    private readonly log: Log,
    telemetry: Telemetry,
  ) {
    telemetry.gauge('dispatch_streams', "Dispatchers' event streams that are open.", () => this.#open.size);
    lifecycle.onDrain(() => {
      for (const feed of this.#open.keys()) this.#end(feed);
    });
  }

  /** Whatever goes wrong before the first event is thrown, and so is an ordinary refusal. */
  async open(sender: Principal, as: string | undefined, reply: FastifyReply): Promise<void> {
    const feed = this.#admit(sender.scope.actor);
    const response: ServerResponse = reply.raw;
    response.once('close', () => this.#end(feed));
    try {
      await this.#seat(feed, sender, as);
    } catch (error) {
      this.#end(feed);
      throw error;
    }
    reply.hijack();
    await feed.begin(response);
    const beat = setInterval(() => this.#beat(feed), KEEP_ALIVE_MS);
    void this.#review(feed, sender, as).finally(() => clearInterval(beat));
  }

  #admit(actor: string): Feed {
    if (this.lifecycle.isStopping) throw new ServiceUnavailableException('This replica is stopping.');
    const own = [...this.#open.values()].filter((each) => each === actor);
    if (own.length >= MAX_FEEDS.each || this.#open.size >= MAX_FEEDS.inAll)
      throw new HttpException('Too many dispatch screens are open. Close one.', HttpStatus.TOO_MANY_REQUESTS);
    const feed = new Feed(this.lookout);
    this.#open.set(feed, actor);
    return feed;
  }

  async #seat(feed: Feed, sender: Principal, as: string | undefined): Promise<void> {
    const fleet = await this.reader.view();
    if (fleet.revision === feed.revision) return;
    // The sender's own user may be of an earlier revision than this one.
    const { id } = await actingUser(sender, fleet, as);
    const dispatcher = await fleet.user(id);
    if (!dispatcher) throw new HttpException('The user has been removed.', HttpStatus.UNAUTHORIZED);
    await feed.seat(fleet, await deskOf(fleet, dispatcher));
  }

  /** Calls go on without Redis, and so does the feed, with the fleet as it was. */
  async #review(feed: Feed, { grant }: Principal, as: string | undefined): Promise<void> {
    for (await sleep(REVIEW_MS); this.#open.has(feed); await sleep(REVIEW_MS)) {
      try {
        const sender = await this.authenticator.holderOf(grant);
        requireRole(sender, 'dispatcher');
        await this.#seat(feed, sender, as);
      } catch (error) {
        if (error instanceof HttpException) this.#end(feed);
        else this.log.debug(`A dispatcher's stream could not be reviewed: ${messageOf(error)}`);
      }
    }
  }

  /** Without NATS the board is stale, and the dispatcher has to know. */
  #beat(feed: Feed): void {
    if (feed.hasStalled || !this.bus.isConnected) this.#end(feed);
    else feed.keepAlive();
  }

  #end(feed: Feed): void {
    this.#open.delete(feed);
    feed.end();
  }
}
