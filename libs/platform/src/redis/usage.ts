import type { SystemStatus } from '@mcptt/contracts';
import { Cluster, type Redis } from 'ioredis';

export async function usageOf(redis: Redis | Cluster): Promise<NonNullable<SystemStatus['redis']>> {
  const masters = redis instanceof Cluster ? redis.nodes('master') : [redis];
  const answers = await Promise.all(masters.map((master) => Promise.all([master.info(), master.dbsize()])));
  const sum = (field: string): number =>
    answers.reduce((total, [info]) => total + Number(new RegExp(`^${field}:([\\d.]+)`, 'm').exec(info)?.[1] ?? 0), 0);
  return {
    keys: answers.reduce((total, [, keys]) => total + keys, 0),
    commands: sum('total_commands_processed'),
    cpuSeconds: sum('used_cpu_user') + sum('used_cpu_sys'),
    memoryBytes: sum('used_memory_rss'),
  };
}
