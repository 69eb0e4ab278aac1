import { randomUUID } from 'node:crypto';
import {
  type Device,
  ReadLocation,
  type ReplyOf,
  ReportLocation,
  RequestLocation,
  type RequestOf,
} from '@mcptt/contracts';
import { isWithin, may } from '@mcptt/fleet';
import { AuditLog, FleetReader } from '@mcptt/fleet/store';
import { Bus, Handles, Redis, sendNotice } from '@mcptt/platform';
import { sleep, systemClock } from '@mcptt/time';
import { Controller } from '@nestjs/common';
import { Registry } from './registry.js';

const FORMAT = 1;
const KEPT_SECONDS = { location: 86_400, question: 30 };
/** How long the API waits for a handset's answer. It is less than a request on the bus may take. */
const ANSWER = { limitMs: 3000, pollMs: 50 };

type LastLocation = NonNullable<ReplyOf<typeof ReadLocation>>;

/** A request that one handset has made about another's user. */
interface Question {
  asker: Device;
  id: string;
  user: string;
}

const locationKey = (user: string): string => `mcptt:location:{${user}}`;
const questionKey = (token: string): string => `mcptt:locating:{${token}}`;

/** Where users are (TS 24.379 13). Only the last report of each is kept, and only for a day. */
@Controller()
export class LocationController {
  constructor(
    private readonly registry: Registry,
    private readonly fleet: FleetReader,
    private readonly auditLog: AuditLog,
    private readonly redis: Redis,
    private readonly bus: Bus,
  ) {}

  @Handles(ReportLocation)
  async report({ user, id, location }: RequestOf<typeof ReportLocation>): Promise<void> {
    if (location) {
      const json = JSON.stringify({ format: FORMAT, ...location, at: systemClock.now() });
      await this.redis.set(locationKey(user), json, 'EX', KEPT_SECONDS.location);
    }
    const asked = id !== undefined && /^[\da-f-]{36}$/.test(id) ? await this.redis.get(questionKey(id)) : null;
    const question = asked === null ? undefined : (JSON.parse(asked) as Question);
    if (question?.user !== user) return;
    sendNotice(this.bus, (await this.fleet.view()).domain, [question.asker], {
      about: 'location',
      id: question.id,
      user,
      location,
    });
  }

  @Handles(RequestLocation)
  async request({ device, target, id }: RequestOf<typeof RequestLocation>): Promise<ReplyOf<typeof RequestLocation>> {
    const fleet = await this.fleet.view();
    const [asker, user] = await Promise.all([
      fleet.user(device.user),
      target.domain === fleet.domain ? fleet.user(target.id) : undefined,
    ]);
    if (!asker || !may(asker, 'locate')) return { refused: 'not-allowed', detail: 'it needs the right to locate' };
    if (!user || !isWithin(asker.organisation, user))
      return { refused: 'unknown-user', detail: 'there is no such user in this organisation' };
    const organisations = user.organisation === undefined ? [] : [user.organisation];
    await this.auditLog.record({ actor: asker.id, action: 'location.asked', subject: user.id }, organisations);
    const token = randomUUID();
    const question: Question = { asker: device, id, user: user.id };
    await this.redis.set(questionKey(token), JSON.stringify(question), 'EX', KEPT_SECONDS.question);
    return (await this.#ask(user.id, token)) ? {} : { refused: 'callee-unreachable' };
  }

  @Handles(ReadLocation)
  async read({ user, ask }: RequestOf<typeof ReadLocation>): Promise<ReplyOf<typeof ReadLocation>> {
    const old = await this.#last(user);
    if (!ask || !(await this.#ask(user, randomUUID()))) return old;
    for (const deadline = systemClock.now() + ANSWER.limitMs; systemClock.now() < deadline;) {
      await sleep(ANSWER.pollMs);
      const last = await this.#last(user);
      if (last?.at !== old?.at) return last;
    }
    return old;
  }

  /** False if the user has no device. */
  async #ask(user: string, id: string): Promise<boolean> {
    const [{ bindings }, { domain }] = await Promise.all([this.registry.read(user), this.fleet.view()]);
    sendNotice(
      this.bus,
      domain,
      bindings.map(({ device }) => device),
      { about: 'location-request', id },
    );
    return bindings.length > 0;
  }

  async #last(user: string): Promise<LastLocation | null> {
    const stored = JSON.parse((await this.redis.get(locationKey(user))) ?? 'null') as
      (LastLocation & { format: number }) | null;
    return stored?.format === FORMAT ? stored : null;
  }
}
