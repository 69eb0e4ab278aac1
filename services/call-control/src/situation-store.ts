import { SituationChanged } from '@mcptt/contracts';
import { SITUATIONS_KEY } from '@mcptt/fleet/store';
import { Bus, Redis } from '@mcptt/platform';
import { Injectable } from '@nestjs/common';
import { CALM, isCalm, type Situation } from './situations/situation.js';

/** A backup holds the entries as they are, and `admin` checks their format when it restores them. */
const FORMAT = 1;

function parse(json: string | null): Situation {
  if (json === null) return CALM;
  const { format, ...situation } = JSON.parse(json) as Situation & { format: number };
  if (format !== FORMAT)
    throw new Error(`An emergency in Redis has format ${format}, and this release reads ${FORMAT}.`);
  return situation;
}

/** Only the owner of a group's key writes its entry, and only in that key's turn. */
@Injectable()
export class SituationStore {
  constructor(
    private readonly redis: Redis,
    private readonly bus: Bus,
  ) {}

  async read(group: string): Promise<Situation> {
    return parse(await this.redis.hget(SITUATIONS_KEY, group));
  }

  async all(): Promise<[group: string, Situation][]> {
    return Object.entries(await this.redis.hgetall(SITUATIONS_KEY)).map(([group, json]) => [group, parse(json)]);
  }

  async write(group: string, situation: Situation): Promise<void> {
    await (isCalm(situation)
      ? this.redis.hdel(SITUATIONS_KEY, group)
      : this.redis.hset(SITUATIONS_KEY, group, JSON.stringify({ format: FORMAT, ...situation })));
    this.bus.emit(SituationChanged, {});
  }
}
