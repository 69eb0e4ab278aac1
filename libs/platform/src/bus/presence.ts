import { randomUUID } from 'node:crypto';
import { type Encoders, Heartbeat, RollCall, type Service } from '@mcptt/contracts';
import { onEachBeat } from '../beat.js';
import type { Lifecycle } from '../lifecycle.js';
import type { Bus } from './bus.js';

const HEARTBEAT_MS = 500;
const MISSED_HEARTBEATS = 10;

/** Tells the other services that this edge is alive, until it shuts down. */
export function announce(bus: Bus, lifecycle: Lifecycle, service: Service, name: string, encoders?: Encoders): void {
  const boot = randomUUID();
  const beat = (): void => {
    bus.emit(Heartbeat, { service, name, boot, leaving: lifecycle.isStopping, encoders });
  };
  onEachBeat(HEARTBEAT_MS, beat);
  bus.on(RollCall, beat);
  lifecycle.onDrain(beat);
  beat();
}

/** The edges that are alive. It counts missed heartbeats rather than time, so our own pause condemns nobody. */
export class Directory {
  readonly #edges = new Map<
    string,
    { service: Service; name: string; boot: string; encoders: Encoders; missed: number }
  >();
  readonly #listeners: ((service: Service, name: string) => void)[] = [];
  /** Edges that have said that they are leaving, for as long as we may not have heard from all the others. */
  readonly #left = new Set<string>();
  #beats = 0;

  constructor(bus: Bus) {
    bus.on(Heartbeat, ({ service, name, boot, leaving, encoders = [] }) => {
      const key = `${service}/${name}`;
      if (leaving && this.#beats <= MISSED_HEARTBEATS) this.#left.add(key);
      if (leaving || this.#edges.get(key)?.boot !== boot) this.#lose(key);
      if (!leaving) this.#edges.set(key, { service, name, boot, encoders, missed: 0 });
    });
    onEachBeat(HEARTBEAT_MS, () => {
      if (!bus.isConnected) return;
      this.#beats++;
      for (const [key, edge] of this.#edges) if (++edge.missed > MISSED_HEARTBEATS) this.#lose(key);
    });
    bus.emit(RollCall, {});
  }

  /** Hears of an edge that has stopped, restarted or fallen silent. */
  onLost(listener: (service: Service, name: string) => void): void {
    this.#listeners.push(listener);
  }

  /** Names the present life of an edge, if we have heard from it. */
  bootOf(service: Service, name: string): string | undefined {
    return this.#edges.get(`${service}/${name}`)?.boot;
  }

  /** Whether an edge has restarted since `boot`, or we have listened for long enough to say that it is not there. */
  lacks(service: Service, name: string, boot?: string): boolean {
    const present = this.bootOf(service, name);
    if (present !== undefined) return present !== (boot ?? present);
    return this.#beats > MISSED_HEARTBEATS || this.#left.has(`${service}/${name}`);
  }

  /** Those that have been heard most recently, so that new work avoids an edge that is about to be given up. */
  available(service: Service): string[] {
    const edges = [...this.#edges.values()].filter((edge) => edge.service === service);
    const freshest = Math.min(...edges.map(({ missed }) => missed));
    return edges.filter(({ missed }) => missed <= freshest + 2).map(({ name }) => name);
  }

  /** The codecs that every media edge can encode, since a call may have legs on any of them. */
  get encoders(): Encoders {
    const [first, ...more] = [...this.#edges.values()].filter(({ service }) => service === 'media-edge');
    return first?.encoders.filter((codec) => more.every(({ encoders }) => encoders.includes(codec))) ?? [];
  }

  #lose(key: string): void {
    const edge = this.#edges.get(key);
    this.#edges.delete(key);
    if (edge) for (const listener of this.#listeners) listener(edge.service, edge.name);
  }
}
