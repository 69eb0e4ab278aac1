import type { SidelinkPacket } from '@mcptt/off-network';
import { Alarm, type Clock, type Millis } from '@mcptt/time';
import { requireWithin } from '../errors.js';

/** Of IPv4 and UDP. */
export const HEADER_OCTETS = 28;
const DEFAULT_QUEUE = 32;

export interface Capacity {
  /** For all handsets together, counting IP and UDP headers. */
  bitsPerSecond: number;
  /** How many packets may wait; by default 32. */
  queue?: number | undefined;
}

/** A packet is `preempted` when a higher one takes its place, and has `overflowed` when it finds none. */
export type Fate = 'sent' | 'preempted' | 'overflowed';

/** A channel that carries one packet at a time: the highest level first, and the oldest within a level. */
export class Bottleneck<Packet extends SidelinkPacket> {
  readonly #alarm: Alarm;
  /** In the order in which they will go. */
  readonly #waiting: Packet[] = [];
  #capacity: Capacity | undefined;
  #current: { packet: Packet; until: Millis } | undefined;

  constructor(
    private readonly clock: Clock,
    private readonly settle: (packet: Packet, fate: Fate) => void,
  ) {
    this.#alarm = new Alarm(clock, () => this.#serve());
  }

  /** Packets that are waiting stay. */
  set(capacity: Capacity | undefined): void {
    if (capacity) {
      requireWithin('capacity.bitsPerSecond', capacity.bitsPerSecond, 1000, 1e9);
      requireWithin('capacity.queue', capacity.queue ?? DEFAULT_QUEUE, 1, 4096);
    }
    this.#capacity = capacity && { ...capacity };
  }

  add(packet: Packet): void {
    if (!this.#current) return this.#capacity ? this.#start(packet, this.clock.now()) : this.settle(packet, 'sent');
    const { level, mayPreempt } = packet.priority;
    let displaced: Packet | undefined;
    if (this.#waiting.length >= (this.#capacity?.queue ?? DEFAULT_QUEUE)) {
      const victim = this.#waiting.findLastIndex(({ priority }) => priority.preemptable && priority.level < level);
      if (!mayPreempt || victim < 0) return this.settle(packet, 'overflowed');
      [displaced] = this.#waiting.splice(victim, 1);
    }
    this.#waiting.splice(this.#waiting.findLastIndex(({ priority }) => priority.level >= level) + 1, 0, packet);
    if (displaced) this.settle(displaced, 'preempted');
  }

  close(): void {
    this.#alarm.set(undefined);
    this.#waiting.length = 0;
    this.#current = undefined;
  }

  #start(packet: Packet, at: Millis): void {
    const bits = 8 * (HEADER_OCTETS + packet.octets.length);
    this.#current = { packet, until: at + (1000 * bits) / (this.#capacity?.bitsPerSecond ?? Infinity) };
    this.#alarm.set(this.#current.until);
  }

  /** The next starts when the last was due to end, so that a late timer costs no capacity. */
  #serve(): void {
    while (this.#current && this.#current.until <= this.clock.now()) {
      const [{ packet, until }, next] = [this.#current, this.#waiting.shift()];
      this.#current = undefined;
      if (next) this.#start(next, until);
      this.settle(packet, 'sent');
    }
  }
}
