/** How far behind the newest a packet may be, and still be told from a copy: 2.5 s of speech. */
export const REPLAY_WINDOW = 128;

/** RFC 3711 3.3.2: which of one stream's latest indexes have been seen. */
export class ReplayWindow {
  /** The last index seen of those that share a remainder. */
  readonly #slots = new Float64Array(REPLAY_WINDOW).fill(-1);
  #highest = -1;

  get highest(): number {
    return this.#highest;
  }

  isFresh(index: number): boolean {
    return index > this.#highest - REPLAY_WINDOW && this.#slots[index % REPLAY_WINDOW] !== index;
  }

  /** Only for a packet that proved authentic, or a forger could move the window. */
  mark(index: number): void {
    this.#slots[index % REPLAY_WINDOW] = index;
    this.#highest = Math.max(this.#highest, index);
  }
}
