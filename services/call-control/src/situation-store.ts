import { Redis } from '@mcptt/platform';
import { Injectable } from '@nestjs/common';
import { CALM, isCalm, type Situation } from './situations/situation.js';

/** By group. A calm group has no entry. */
const KEY = 'mcptt:{situations}:groups';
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
  constructor(private readonly redis: Redis) {}

  async read(group: string): Promise<Situation> {
    return parse(await this.redis.hget(KEY, group));
  }

  async all(): Promise<[group: string, Situation][]> {
    return Object.entries(await this.redis.hgetall(KEY)).map(([group, json]) => [group, parse(json)]);
  }

  async write(group: string, situation: Situation): Promise<void> {
    await (isCalm(situation)
      ? this.redis.hdel(KEY, group)
      : this.redis.hset(KEY, group, JSON.stringify({ format: FORMAT, ...situation })));
  }
}
