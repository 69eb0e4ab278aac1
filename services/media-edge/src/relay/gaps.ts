/** A frame that has been overtaken by this many is too late to be played, so it counts as lost. */
const WINDOW = 8;
/** A step of more than this, which is 10 s of speech, means that the sender has begun to count anew. */
const MAX_STEP = 500;
const ALL_SEEN = (1 << WINDOW) - 1;

/** Finds the holes in one sender's RTP sequence numbers. It is on the path of every frame, and allocates nothing. */
export class Gaps {
  #ssrc = -1;
  #highest = 0;
  /** Bit n says that the packet n before the highest has come. */
  #seen = ALL_SEEN;

  /** How many earlier packets this one shows to be lost. */
  note(ssrc: number, sequence: number): number {
    const step = ((sequence - this.#highest) << 16) >> 16;
    let lost = 0;
    if (ssrc !== this.#ssrc || Math.abs(step) > MAX_STEP) {
      this.#ssrc = ssrc;
      this.#highest = sequence;
      this.#seen = ALL_SEEN;
    } else if (step > 0) {
      for (let moved = 0; moved < step; moved++) {
        if (this.#seen >> (WINDOW - 1) === 0) lost++;
        this.#seen = (this.#seen << 1) & ALL_SEEN;
      }
      this.#highest = sequence;
      this.#seen |= 1;
    } else if (step > -WINDOW) this.#seen |= 1 << -step;
    return lost;
  }
}
