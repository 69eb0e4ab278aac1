import { isIPv4 } from 'node:net';
import type { BearerListener, Modem, Network } from '@mcptt/client';
import { EXTENSION_PORT } from '@mcptt/mbms';
import { type Cancel, systemClock } from '@mcptt/time';
import { type Libc, PolledSockets } from '@mcptt/udp';
import { type Happening, LaggingClock } from './lagging-clock.js';
import { pollOnOurClock, type StampedAir } from './stamps.js';

/** So many handsets fit into a processor's own cache. */
export const RANK_SIZE = 32;
const STEP_MS = 160;
/** Past this many, packets are handled without waiting for the step. */
const MAX_WAITING = 4096;

export interface Hearer {
  isLost(): boolean;
  /** Whether a message on a bearer could start a call. That takes promises, which cannot run in the past. */
  isIdle(): boolean;
}

interface Tuning {
  hearers: Map<BearerListener, Hearer>;
  isCovered: boolean;
  stop: Cancel;
}

/**
 * Handsets that only listen. Waking each for each frame would cost the generator more than the servers spend, nearly all
 * of it in cache misses. So packets are stamped as they arrive, and the handsets run through several frames at a time,
 * on a clock that goes by those stamps. SIP is handled at once.
 */
export class Rank {
  readonly clock = new LaggingClock(systemClock, () => this.#gather());
  readonly #sockets: PolledSockets | undefined;
  readonly #tunings = new Map<string, Tuning>();
  readonly #waiting: Happening[] = [];
  #isHurrying = false;

  /** @param libc without it the sockets are Node's, and a packet is stamped when this process reads it */
  constructor(
    libc: Libc | undefined,
    private readonly air: StampedAir | undefined,
  ) {
    this.#sockets = libc && new PolledSockets(libc);
    const start = (): unknown => setInterval(() => this.clock.catchUp(), STEP_MS).unref();
    setTimeout(start, Math.random() * STEP_MS).unref();
  }

  around(network: Network): Network {
    return {
      connect: (listener) =>
        network.connect({
          message: (octets, flow) => this.#now(() => listener.message(octets, flow)),
          closed: (...facts) => this.#now(() => listener.closed(...facts)),
        }),
      openSocket: async (host, receive) =>
        this.#sockets && isIPv4(host)
          ? this.#sockets.open(host, (octets, from, at) =>
              this.#waiting.push({ at, action: () => receive(octets, from) }),
            )
          : network.openSocket(host, (octets, from) => this.#later(() => receive(octets, from))),
    };
  }

  /** The rank has one receiver for each bearer. */
  modemOf(hearer: Hearer): Modem {
    return {
      wake: () => undefined,
      monitor: (bearer, listener) => {
        const key = JSON.stringify(bearer);
        const tuning = this.#tunings.get(key) ?? this.#tune(bearer);
        this.#tunings.set(key, tuning);
        tuning.hearers.set(listener, hearer);
        const cancel = this.clock.after(0, () => tuning.isCovered && listener.onCoverage(true));
        return () => {
          cancel();
          if (tuning.hearers.delete(listener) && tuning.hearers.size === 0 && this.#tunings.delete(key)) tuning.stop();
        };
      },
    };
  }

  #tune(bearer: Parameters<Modem['monitor']>[0]): Tuning {
    const hearers = new Map<BearerListener, Hearer>();
    const stop = this.air?.newModem()?.monitor(bearer, {
      onPacket: (port, octets) => {
        const hear = (): void =>
          hearers.forEach((hearer, listener) => hearer.isLost() || listener.onPacket(port, octets));
        this.#later(hear, this.air?.arrivedAt);
        if (port === EXTENSION_PORT && [...hearers.values()].some((hearer) => hearer.isIdle())) this.#hurry();
      },
      onCoverage: (isCovered) =>
        this.#later(() => {
          tuning.isCovered = isCovered;
          for (const listener of hearers.keys()) listener.onCoverage(isCovered);
        }),
    });
    const tuning: Tuning = { hearers, isCovered: false, stop: () => stop?.() };
    return tuning;
  }

  #now(action: () => void): void {
    this.clock.catchUp();
    action();
  }

  #later(action: () => void, at = systemClock.now()): void {
    if (this.#waiting.push({ at, action }) >= MAX_WAITING) this.#hurry();
  }

  #hurry(): void {
    if (this.#isHurrying) return;
    this.#isHurrying = true;
    setImmediate(() => {
      this.#isHurrying = false;
      this.clock.catchUp();
    });
  }

  #gather(): Happening[] {
    this.air?.poll();
    pollOnOurClock(this.#sockets);
    return this.#waiting.splice(0);
  }
}
