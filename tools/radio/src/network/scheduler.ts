import { Alarm, type Clock, type Millis } from '@mcptt/time';
import { nextInCycle } from '../cycle.js';
import type { BearerOnAir, Transmission } from '../wire.js';

/** In one area and one period. Later packets are lost. */
export const MAX_WAITING = 4096;
/** Multiples of it spread evenly over a period, however many areas there are. */
const GOLDEN_RATIO = 0.618034;

export interface Scheduling {
  /** The MCH scheduling period of TS 36.331. */
  periodMs: Millis;
  /** Periods begin this long after each multiple of `periodMs` since 1970. By default each area has its own phase. */
  phaseMs?: Millis | undefined;
  /** Without one, it is for all areas. */
  serviceArea?: number | undefined;
}

/** Holds each packet until the next scheduling period of each of its service areas. */
export class Scheduler {
  readonly #special = new Map<number, Scheduling>();
  readonly #waiting = new Map<number, Transmission[]>();
  #general: Scheduling;
  overflowed = 0;

  constructor(
    private readonly clock: Clock,
    periodMs: Millis,
    private readonly transmit: (transmissions: Transmission[]) => void,
  ) {
    this.#general = { periodMs };
  }

  /** Packets that are waiting keep their time. */
  set(scheduling: Scheduling): void {
    if (scheduling.serviceArea === undefined) {
      this.#general = scheduling;
      this.#special.clear();
    } else this.#special.set(scheduling.serviceArea, scheduling);
  }

  add({ tmgi, serviceAreas }: BearerOnAir, ipPacket: Uint8Array): void {
    for (const serviceArea of new Set(serviceAreas)) {
      const waiting = this.#waiting.get(serviceArea) ?? this.#open(serviceArea);
      if (waiting.length === MAX_WAITING) this.overflowed++;
      else waiting.push({ tmgi, serviceArea, isFirstArea: serviceArea === serviceAreas[0], ipPacket });
    }
  }

  #open(serviceArea: number): Transmission[] {
    const { periodMs, phaseMs = Math.floor(((serviceArea * GOLDEN_RATIO) % 1) * periodMs) } =
      this.#special.get(serviceArea) ?? this.#general;
    const waiting: Transmission[] = [];
    this.#waiting.set(serviceArea, waiting);
    new Alarm(this.clock, () => {
      this.#waiting.delete(serviceArea);
      this.transmit(waiting);
    }).set(nextInCycle(this.clock.now(), periodMs, phaseMs));
    return waiting;
  }
}
