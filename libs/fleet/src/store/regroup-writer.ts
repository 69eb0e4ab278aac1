import { randomUUID } from 'node:crypto';
import type { Redis } from 'ioredis';
import type { Regroup } from '../model.js';
import type { FleetView } from './fleet-reader.js';
import { KEYS } from './keys.js';

const WRITE = `
if redis.call('HGET', KEYS[1], 'revision') ~= ARGV[1] then return 0 end
redis.call('HSET', KEYS[1], 'revision', ARGV[2], 'regroups', ARGV[3])
return 1`;

/** Replaces the temporary groups. False if the fleet has changed since `view`, on which the decision was made. */
export async function writeRegroups(redis: Redis, view: FleetView, regroups: readonly Regroup[]): Promise<boolean> {
  return (await redis.eval(WRITE, 1, KEYS.meta, view.revision, randomUUID(), JSON.stringify(regroups))) === 1;
}
