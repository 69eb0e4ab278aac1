// What the servers did between two readings of their status.
import type { SystemStatus } from '@mcptt/contracts';

export interface ServiceLoad {
  service: string;
  instance: string;
  cpuSeconds: number;
  /** Of a core. */
  cpuShare: number;
  /** Of its one thread's time, in which it was working or waiting for a core. */
  busyShare: number;
  residentBytes: number;
}

/** A replica that has started or stopped in between is left out. Redis is listed as a service. */
export function loadBetween(before: SystemStatus, after: SystemStatus): ServiceLoad[] {
  const loads = after.replicas.flatMap((now): ServiceLoad[] => {
    const then = before.replicas.find(({ instance }) => instance === now.instance);
    if (!then || now.uptimeSeconds < then.uptimeSeconds || now.cpuSeconds < then.cpuSeconds) return [];
    const [{ service, instance, residentBytes }, seconds] = [now, now.uptimeSeconds - then.uptimeSeconds];
    const cpuSeconds = now.cpuSeconds - then.cpuSeconds;
    // One that has not answered since is too busy to.
    const [cpuShare, busyShare] =
      seconds > 0 ? [cpuSeconds / seconds, (now.busySeconds - then.busySeconds) / seconds] : [0, 1];
    return [{ service, instance, cpuSeconds, cpuShare, busyShare, residentBytes }];
  });
  if (!before.redis || !after.redis) return loads;
  const cpuSeconds = after.redis.cpuSeconds - before.redis.cpuSeconds;
  const share = cpuSeconds / ((Date.parse(after.at) - Date.parse(before.at)) / 1000);
  const residentBytes = after.redis.memoryBytes;
  return [
    ...loads,
    { service: 'redis', instance: 'redis', cpuSeconds, cpuShare: share, busyShare: share, residentBytes },
  ];
}
