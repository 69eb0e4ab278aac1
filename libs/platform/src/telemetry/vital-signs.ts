import { type ReplicaStatus, TakeVitals, Vitals } from '@mcptt/contracts';
import type { Bus } from '../bus/bus.js';
import type { Telemetry } from './telemetry.js';

/** Tells `admin`, when it asks, how this replica is doing. */
export class VitalSigns {
  addresses: ReplicaStatus['addresses'] = {};

  constructor(bus: Bus, telemetry: Telemetry, who: Pick<ReplicaStatus, 'service' | 'instance'>) {
    bus.on(TakeVitals, () => {
      const [{ user, system }, { rss, heapUsed }] = [process.cpuUsage(), process.memoryUsage()];
      const resources = process.getActiveResourcesInfo();
      const count = (...kinds: string[]): number => resources.filter((kind) => kinds.includes(kind)).length;
      bus.emit(Vitals, {
        ...who,
        uptimeSeconds: process.uptime(),
        cpuSeconds: (user + system) / 1e6,
        busySeconds: performance.eventLoopUtilization().active / 1000,
        residentBytes: rss,
        heapBytes: heapUsed,
        timers: count('Timeout'),
        sockets: count('TCPSocketWrap', 'UDPWrap'),
        gauges: telemetry.readGauges(),
        addresses: this.addresses,
      });
    });
  }
}
