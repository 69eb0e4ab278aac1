import { randomUUID } from 'node:crypto';
import { type Encoders, Heartbeat, RollCall, type Service } from '@mcptt/contracts';
import { type Millis, systemClock } from '@mcptt/time';
import { onEachBeat } from '../beat.js';
import type { Lifecycle } from '../lifecycle.js';
import type { Bus } from './bus.js';

const HEARTBEAT_MS = 500;
const TICK_MS = 250;
/** After so many ticks without a heartbeat: NATS is asked about an edge; new work avoids it; it is given up in any case. */
const QUIET = { suspect: 3, avoided: 4, lost: 20 };
/** An edge whose NATS server has died is back on the bus before it has been missed so often. */
const ABSENCES = 2;
/** After an outage of our own, the others may need this many ticks more to reconnect. */
const RECONNECT_TICKS = 4;
const MAX_DEPARTED = 256;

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

interface KnownEdge {
  service: Service;
  name: string;
  boot: string;
  encoders: Encoders;
  heardAt: Millis;
  /** Ticks since then. */
  quiet: number;
  /** How often since then NATS has said that it is not there. */
  absences: number;
}

/** The edges that are alive. It counts ticks rather than time, so our own pause condemns nobody. */
export class Directory {
  readonly #edges = new Map<string, KnownEdge>();
  readonly #listeners: ((service: Service, name: string) => void)[] = [];
  /** The latest edges to have gone. One that has gone without a word has the time of its last heartbeat. */
  readonly #departed = new Map<string, Millis | undefined>();
  #ticks = 0;

  constructor(private readonly bus: Bus) {
    bus.on(Heartbeat, ({ service, name, boot, leaving, encoders = [] }) => {
      const key = `${service}/${name}`;
      const known = this.#edges.get(key);
      if (leaving) return this.#lose(key, undefined);
      if (known && known.boot !== boot) this.#lose(key, known.heardAt);
      this.#edges.set(key, { service, name, boot, encoders, heardAt: systemClock.now(), quiet: 0, absences: 0 });
    });
    onEachBeat(TICK_MS, () => this.#tick());
    bus.onReconnect(() => {
      for (const edge of this.#edges.values()) Object.assign(edge, { quiet: -RECONNECT_TICKS, absences: 0 });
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
    return this.#ticks > QUIET.lost || this.#departed.has(`${service}/${name}`);
  }

  /** Somebody else has missed this edge too, so if NATS says that it is not there, that is believed at once. */
  async doubt(service: Service, name: string): Promise<void> {
    const key = `${service}/${name}`;
    if (this.lacks(service, name) || !(await this.bus.isGone(service, name))) return;
    this.#lose(key, this.#edges.get(key)?.heardAt);
  }

  /** For an edge that has died: the last time at which it is known to have worked. */
  diedAfter(service: Service, name: string): Millis | undefined {
    return this.#departed.get(`${service}/${name}`);
  }

  /** Those that have been heard most recently, so that new work avoids an edge that is about to be given up. */
  available(service: Service): string[] {
    const edges = [...this.#edges.values()].filter((edge) => edge.service === service);
    const freshest = Math.max(Math.min(...edges.map(({ quiet }) => quiet)), 0);
    return edges.filter(({ quiet }) => quiet <= freshest + QUIET.avoided).map(({ name }) => name);
  }

  /** The codecs that every media edge can encode, since a call may have legs on any of them. */
  get encoders(): Encoders {
    const [first, ...more] = [...this.#edges.values()].filter(({ service }) => service === 'media-edge');
    return first?.encoders.filter((codec) => more.every(({ encoders }) => encoders.includes(codec))) ?? [];
  }

  #tick(): void {
    if (!this.bus.isConnected) return;
    this.#ticks++;
    for (const [key, edge] of this.#edges) {
      if (++edge.quiet > QUIET.lost) this.#lose(key, edge.heardAt);
      else if (edge.quiet >= QUIET.suspect) void this.#askAfter(key, edge);
    }
  }

  async #askAfter(key: string, edge: KnownEdge): Promise<void> {
    edge.absences = (await this.bus.isGone(edge.service, edge.name)) ? edge.absences + 1 : 0;
    if (edge.absences >= ABSENCES && this.#edges.get(key) === edge) this.#lose(key, edge.heardAt);
  }

  #lose(key: string, heardAt: Millis | undefined): void {
    const edge = this.#edges.get(key);
    this.#edges.delete(key);
    this.#departed.delete(key);
    this.#departed.set(key, heardAt);
    const [oldest = key] = this.#departed.keys();
    if (this.#departed.size > MAX_DEPARTED) this.#departed.delete(oldest);
    if (edge) for (const listener of this.#listeners) listener(edge.service, edge.name);
  }
}
