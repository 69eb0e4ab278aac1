import type { CallPriority } from '@mcptt/off-network';
import { joined, sequenceDistance } from '@mcptt/rtp';
import { MAX_MESSAGE_OCTETS } from '@mcptt/sip';
import { type Clock, type Millis, Timers } from '@mcptt/time';
import type { Unit } from './wire.js';

/** With every header, a packet stays below the 1280 octets that any link carries. */
export const SEGMENT_OCTETS = 1100;
/** As many as one acknowledgement can tell of. */
const WINDOW = 32;
export const MAX_WAITING_SEGMENTS = 512;
/** A loss on the sidelink is mostly chance and not congestion, so the first few repeats do not slow down. */
const REPEAT = { shortestMs: 20, firstMs: 40, longestMs: 400, quickTimes: 4 };
const KEPT_TIMES = 8;

type Segment = Extract<Unit, { type: 'segment' }>;

interface Waiting {
  segment: Segment;
  times: number;
  firstSentAt: Millis;
  sentAt: Millis;
  isAcknowledged: boolean;
}

export interface CourierOwner {
  send(unit: Unit, priority: CallPriority): void;
  deliver(message: Uint8Array): void;
  /** A bound has been passed, and the order of messages cannot be kept. */
  onOverflow(): void;
}

/** Gets messages of any length across a lossy link: whole, once and in order. */
export class Courier {
  readonly #timers: Timers<'repeat'>;
  /** From the oldest that is unacknowledged. */
  readonly #waiting: Waiting[] = [];
  #numbered = 0;
  #patienceMs: Millis = REPEAT.firstMs;
  readonly #timesTaken: Millis[] = [REPEAT.firstMs / 1.5];
  #expected = 0;
  readonly #ahead = new Map<number, Segment>();
  #parts: Uint8Array[] = [];
  #partsLength = 0;
  #isStopped = false;

  constructor(
    private readonly clock: Clock,
    private readonly owner: CourierOwner,
  ) {
    this.#timers = new Timers(clock);
  }

  send(message: Uint8Array, priority: CallPriority): void {
    if (this.#waiting.length + message.length / SEGMENT_OCTETS > MAX_WAITING_SEGMENTS) return this.owner.onOverflow();
    for (let at = 0; at < message.length; at += SEGMENT_OCTETS) {
      const [octets, isLast] = [message.subarray(at, at + SEGMENT_OCTETS), at + SEGMENT_OCTETS >= message.length];
      const segment = { type: 'segment', number: this.#numbered++ & 0xffff, priority, isLast, octets } as const;
      this.#waiting.push({ segment, times: 0, firstSentAt: -Infinity, sentAt: -Infinity, isAcknowledged: false });
    }
    this.#sendWhatIsDue();
  }

  onSegment(segment: Segment): void {
    const distance = sequenceDistance(this.#expected, segment.number);
    if (distance >= 0 && distance < WINDOW) this.#ahead.set(segment.number, segment);
    const ready: Segment[] = [];
    for (let next = this.#ahead.get(this.#expected); next; next = this.#ahead.get(this.#expected)) {
      this.#ahead.delete(this.#expected);
      this.#expected = (this.#expected + 1) & 0xffff;
      ready.push(next);
    }
    this.acknowledge(segment.priority);
    for (const each of ready) if (!this.#isStopped) this.#assemble(each);
  }

  acknowledge(priority: CallPriority): void {
    let beyond = 0;
    for (const number of this.#ahead.keys()) beyond |= 1 << sequenceDistance(this.#expected, number);
    this.owner.send({ type: 'ack', next: this.#expected, beyond: beyond >>> 0 }, priority);
  }

  onAck({ next, beyond }: Extract<Unit, { type: 'ack' }>): void {
    for (const waiting of this.#waiting.slice(0, WINDOW)) {
      const distance = sequenceDistance(next, waiting.segment.number);
      if (waiting.isAcknowledged || distance >= WINDOW || (distance >= 0 && !((beyond >>> distance) & 1))) continue;
      waiting.isAcknowledged = true;
      this.#learn(this.clock.now() - waiting.firstSentAt);
    }
    while (this.#waiting[0]?.isAcknowledged) this.#waiting.shift();
    this.#sendWhatIsDue();
  }

  stop(): void {
    this.#isStopped = true;
    this.#timers.stopAll();
  }

  /** A segment that had to be repeated has taken longer than a round trip, so the quickest of the latest is believed. */
  #learn(taken: Millis): void {
    if (this.#timesTaken.push(taken) > KEPT_TIMES) this.#timesTaken.shift();
    const patience = 1.5 * Math.min(...this.#timesTaken);
    this.#patienceMs = Math.min(Math.max(patience, REPEAT.shortestMs), REPEAT.longestMs);
  }

  #assemble({ octets, isLast }: Segment): void {
    this.#parts.push(octets);
    this.#partsLength += octets.length;
    if (this.#partsLength > MAX_MESSAGE_OCTETS + 1) return this.owner.onOverflow();
    if (!isLast) return;
    const message = joined(...this.#parts);
    [this.#parts, this.#partsLength] = [[], 0];
    this.owner.deliver(message);
  }

  #sendWhatIsDue(): void {
    const open = this.#waiting.slice(0, WINDOW).filter(({ isAcknowledged }) => !isAcknowledged);
    if (open.length === 0 || this.#isStopped) return this.#timers.stopAll();
    const now = this.clock.now();
    // Nothing passes a missing segment, so it goes with the priority of the most important that is held up.
    const priority = this.#waiting
      .map(({ segment }) => segment.priority)
      .reduce((highest, each) => (each.level > highest.level ? each : highest));
    for (const waiting of open.filter((each) => this.#dueAt(each) <= now)) {
      if (waiting.times++ > 0) waiting.segment = { ...waiting.segment, priority };
      else waiting.firstSentAt = now;
      waiting.sentAt = now;
      this.owner.send(waiting.segment, waiting.segment.priority);
    }
    const soonest = Math.min(...open.map((each) => this.#dueAt(each)));
    this.#timers.start('repeat', Math.max(soonest - now, 1), () => this.#sendWhatIsDue());
  }

  #dueAt({ sentAt, times }: Waiting): Millis {
    return sentAt + Math.min(this.#patienceMs * 1.5 ** Math.max(times - REPEAT.quickTimes, 0), REPEAT.longestMs);
  }
}
