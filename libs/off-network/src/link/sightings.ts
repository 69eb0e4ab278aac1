import type { Clock } from '@mcptt/time';
import type { Stamp } from './seal.js';

/** A packet that is this many behind its sender's latest counts as seen. One talker sends them in 20 s. */
const WINDOW = 1024;
export const MAX_SENDERS = 4096;

interface Sender {
  latest: number;
  /** Bit n is for the packet n before the latest. */
  seen: bigint;
  seconds: number;
}

/** Lets each packet through once, by whatever way and however late its copies come. */
export class Sightings {
  /** The one that was heard longest ago comes first. */
  readonly #senders = new Map<number, Sender>();

  constructor(
    private readonly clock: Clock,
    private readonly clockErrorSeconds: number,
  ) {}

  note({ sender: id, counter, seconds }: Stamp): 'new' | 'seen' | 'stale' {
    const now = this.clock.now() / 1000;
    if (Math.abs(now - seconds) > this.clockErrorSeconds) return 'stale';
    const sender = this.#senders.get(id) ?? { latest: counter, seen: 0n, seconds };
    // As a signed number, so that the counter may wrap.
    const ahead = (counter - sender.latest) | 0;
    if (ahead > 0) {
      sender.seen = ahead < WINDOW ? BigInt.asUintN(WINDOW, sender.seen << BigInt(ahead)) : 0n;
      sender.latest = counter;
    }
    const behind = Math.max(-ahead, 0);
    if (behind >= WINDOW || (sender.seen >> BigInt(behind)) & 1n) return 'seen';
    sender.seen |= 1n << BigInt(behind);
    sender.seconds = Math.max(sender.seconds, seconds);
    this.#senders.delete(id);
    this.#senders.set(id, sender);

    // All that such a sender has sent is stale by now.
    for (const [other, { seconds: last }] of this.#senders) {
      if (now - last <= this.clockErrorSeconds && this.#senders.size <= MAX_SENDERS) break;
      this.#senders.delete(other);
    }
    return 'new';
  }
}
