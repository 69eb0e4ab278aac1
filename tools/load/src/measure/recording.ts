import type { SystemStatus } from '@mcptt/contracts';
import type { Millis } from '@mcptt/time';
import type { Drops } from '../generator/strain.js';
import type { Collection } from '../run/orders.js';
import { Histogram } from './histogram.js';
import { loadBetween, type ServiceLoad } from './service-load.js';
import { type Measure, Tally } from './tally.js';

const PLOTTED: Measure[] = ['access', 'mouth-to-ear', 'late-entry', 'registration'];

export interface Moment {
  second: number;
  /** Of what was sampled since the moment before. */
  p95: Partial<Record<Measure, Millis>>;
  /** In cores. */
  cpu: Record<string, number>;
  residentBytes: Record<string, number>;
  heapBytes: Record<string, number>;
  calls?: number;
  timers?: number;
  sockets?: number;
  redisKeys?: number | undefined;
}

export interface ProcessLoad {
  host: string;
  cpuSeconds: number;
  /** Of a core. */
  cpuShare: number;
  lagP95: Millis;
  lagP99: Millis;
  /** Whether any of its handsets has pressed, and so makes the load. */
  talks: boolean;
  /** At its own sockets. */
  drops: number | undefined;
}

export interface Measurement {
  seconds: number;
  tally: Tally;
  timeline: Moment[];
  services: ServiceLoad[];
  generator: ProcessLoad[];
  /** At all sockets of the generator's hosts. */
  hostDrops: number | undefined;
}

/** Adds up what the processes and the servers say while a script is played. */
export class Recording {
  readonly tally = new Tally();
  readonly #timeline: Moment[] = [];
  readonly #processes: { host: string; cpuSeconds: number; lag: Histogram; talks: boolean }[];
  readonly #peakBytes = new Map<string, number>();
  readonly #first: SystemStatus;
  #last: SystemStatus;
  #recent = { tally: new Tally(), cpuSeconds: 0 };

  constructor(hosts: readonly string[], status: SystemStatus) {
    this.#processes = hosts.map((host) => ({ host, cpuSeconds: 0, lag: new Histogram(), talks: false }));
    this.#first = this.#last = status;
  }

  /** One from each process, in their order. */
  add(collections: readonly Collection[]): void {
    for (const [index, { tally, strain }] of collections.entries()) {
      const process = this.#processes[index];
      if (!process) continue;
      for (const each of [this.tally, this.#recent.tally]) each.merge(tally);
      for (const each of [process, this.#recent]) each.cpuSeconds += strain.cpuSeconds;
      process.lag.merge(strain.lag);
      process.talks ||= tally.times.some(([series]) => /access|set-up/.test(series));
    }
  }

  /** Makes a moment of the timeline. `status` is missing if the API has not answered. */
  mark(second: number, status: SystemStatus | undefined): Moment {
    const { tally, cpuSeconds } = this.#recent;
    const p95 = Object.fromEntries(PLOTTED.map((measure) => [measure, tally.timesOf(measure).percentile(0.95)]));
    const generator = cpuSeconds / (second - (this.#timeline.at(-1)?.second ?? 0));
    const moment: Moment = { second, p95, cpu: { generator }, residentBytes: {}, heapBytes: {} };
    if (status) {
      const sum = (of: (replica: SystemStatus['replicas'][number]) => number): number =>
        status.replicas.reduce((total, replica) => total + of(replica), 0);
      for (const { service, instance, cpuShare, residentBytes } of loadBetween(this.#last, status)) {
        moment.cpu[service] = (moment.cpu[service] ?? 0) + cpuShare;
        moment.residentBytes[instance] = residentBytes;
        this.#peakBytes.set(instance, Math.max(this.#peakBytes.get(instance) ?? 0, residentBytes));
      }
      for (const { instance, heapBytes } of status.replicas) moment.heapBytes[instance] = heapBytes;
      const [calls, timers, sockets] = [
        sum(({ gauges }) => gauges.calls ?? 0),
        sum((each) => each.timers),
        sum((each) => each.sockets),
      ];
      Object.assign(moment, { calls, timers, sockets, redisKeys: status.redis?.keys });
      this.#last = status;
    }
    this.#recent = { tally: new Tally(), cpuSeconds: 0 };
    this.#timeline.push(moment);
    return moment;
  }

  finish(seconds: number, drops: Record<'before' | 'after', (Drops | undefined)[]>): Measurement {
    const dropped = (index: number, where: keyof Drops): number | undefined => {
      const [before, after] = [drops.before[index], drops.after[index]];
      return before && after && Math.max(after[where] - before[where], 0);
    };
    const hosts = [...new Map(this.#processes.map(({ host }, index) => [host, dropped(index, 'host')])).values()];
    return {
      seconds,
      tally: this.tally,
      timeline: this.#timeline,
      services: loadBetween(this.#first, this.#last).map((load) => ({
        ...load,
        residentBytes: this.#peakBytes.get(load.instance) ?? load.residentBytes,
      })),
      generator: this.#processes.map(({ lag, ...process }, index) => ({
        ...process,
        cpuShare: process.cpuSeconds / seconds,
        lagP95: lag.percentile(0.95) ?? 0,
        lagP99: lag.percentile(0.99) ?? 0,
        drops: dropped(index, 'own'),
      })),
      hostDrops: hosts.includes(undefined) ? undefined : hosts.reduce((sum = 0, count = 0) => sum + count),
    };
  }
}
