import { isIPv4 } from 'node:net';
import type { Network } from '@mcptt/client';
import { type Cancel, type Clock, type Millis, systemClock } from '@mcptt/time';
import { loadLibc, PolledSockets } from '@mcptt/udp';

export const STEP_MS = Number(process.env.STEP ?? 40);
const RANKS = 8;
/** A timer that runs longer is the system's. Most of those are cancelled, and would lie around here until they are due. */
const HORIZON_MS = 250;

interface Timer {
  at: Millis;
  action: (() => void) | undefined;
}

/**
 * The clock and the media sockets of some of the crowd. Like a sound card with a buffer, they read their packets and
 * play their frames in steps. That costs a fraction of a wake-up for each, and can only lengthen what they measure.
 */
export class Lockstep implements Clock {
  #timers: Timer[] = [];

  private constructor(private readonly sockets: PolledSockets | undefined) {}

  /** Ranks that take turns. Each is small enough to stay in the processor's cache. Outside Linux, the sockets are Node's. */
  static async ranks(): Promise<Lockstep[]> {
    const libc = await loadLibc().catch(() => undefined);
    const ranks = Array.from({ length: RANKS }, () => new Lockstep(libc && new PolledSockets(libc)));
    const turnNow = (): number => Math.floor((systemClock.now() * RANKS) / STEP_MS);
    let turn = turnNow();
    setInterval(() => {
      const last = turnNow();
      for (turn = Math.max(turn, last - RANKS); turn < last; turn++) ranks[turn % RANKS]?.step();
    }, STEP_MS / RANKS).unref();
    return ranks;
  }

  now(): Millis {
    return systemClock.now();
  }

  after(delay: Millis, action: () => void): Cancel {
    if (delay > HORIZON_MS) return systemClock.after(delay, action);
    const timer: Timer = { at: this.now() + delay, action };
    this.#timers.push(timer);
    return () => (timer.action = undefined);
  }

  around(network: Network): Network {
    const { sockets } = this;
    return {
      connect: (listener) => network.connect(listener),
      openSocket: async (host, receive) =>
        sockets && isIPv4(host) ? sockets.open(host, receive) : network.openSocket(host, receive),
    };
  }

  private step(): void {
    this.sockets?.poll();
    const [timers, now] = [this.#timers, this.now()];
    this.#timers = [];
    for (const timer of timers) {
      if (timer.at <= now) timer.action?.();
      else if (timer.action) this.#timers.push(timer);
    }
  }
}
