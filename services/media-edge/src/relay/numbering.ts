/** One handset's Message Sequence Number (TS 24.380 8.2.3.10), which runs on when its leg moves to another floor. */
export class Numbering {
  #offset = 0;
  #last: number | undefined;
  #hasMoved = false;

  /** The number for a Floor Taken or Floor Idle that has this one on the floor. */
  next(sequence: number): number {
    if (this.#hasMoved && this.#last !== undefined) this.#offset = this.#last + 1 - sequence;
    this.#hasMoved = false;
    this.#last = (sequence + this.#offset) & 0xffff;
    return this.#last;
  }

  /** The handset's own grant takes a number that it never sees. */
  skip(sequence: number): void {
    if (!this.#hasMoved) this.next(sequence);
  }

  changeFloor(): void {
    this.#hasMoved = true;
  }
}
