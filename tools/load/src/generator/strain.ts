// How hard this process of the generator is working. What it adds to a time is not the servers' doing.
import { readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { Histogram, type HistogramData } from '../measure/histogram.js';

const TICK_MS = 20;

export interface StrainData {
  cpuSeconds: number;
  lag: HistogramData;
}

/** UDP datagrams that the kernel has dropped for lack of buffer. Undefined where there is no /proc. */
export interface Drops {
  /** At the sockets that this process has open. */
  own: number;
  /** At any socket of this host or pod, since it started. */
  host: number;
}

export class Strain {
  #lag = new Histogram();
  #cpu = process.cpuUsage();

  constructor() {
    let last = performance.now();
    setInterval(() => {
      const now = performance.now();
      // A long stall has swallowed ticks, and each of them counts.
      for (let lag = Math.max(now - last - TICK_MS, 0); lag >= 0; lag -= TICK_MS) this.#lag.record(lag);
      last = now;
    }, TICK_MS).unref();
  }

  /** Since the last time. */
  take(): StrainData {
    const [{ user, system }, lag] = [process.cpuUsage(this.#cpu), this.#lag.toJSON()];
    [this.#cpu, this.#lag] = [process.cpuUsage(), new Histogram()];
    return { cpuSeconds: (user + system) / 1e6, lag };
  }
}

export function kernelDrops(): Drops | undefined {
  if (process.platform !== 'linux') return undefined;
  const rowsOf = (file: string): string[][] =>
    unlessGone(() => readFileSync(`/proc/self/net/${file}`, 'utf8'))
      .split('\n')
      .map((line) => line.trim().split(/\s+/));
  const [names = [], values = []] = rowsOf('snmp').filter(([protocol]) => protocol === 'Udp:');
  const ours = new Set(readdirSync('/proc/self/fd').map((fd) => unlessGone(() => readlinkSync(`/proc/self/fd/${fd}`))));
  const sockets = [...rowsOf('udp'), ...rowsOf('udp6')].filter((row) => ours.has(`socket:[${row[9] ?? ''}]`));
  return {
    own: sockets.reduce((sum, row) => sum + Number(row.at(-1)), 0),
    host: Number(values[names.indexOf('RcvbufErrors')] ?? 0),
  };
}

function unlessGone(read: () => string): string {
  try {
    return read();
  } catch {
    return '';
  }
}
