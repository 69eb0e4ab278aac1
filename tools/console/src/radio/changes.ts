/** Tells React that something has changed, once for all that changes in one go. */
export class Changes {
  readonly #listeners = new Set<() => void>();
  #count = 0;
  #isDue = false;

  readonly count = (): number => this.#count;

  readonly subscribe = (listener: () => void): (() => void) => {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  };

  readonly note = (): void => {
    if (this.#isDue) return;
    this.#isDue = true;
    queueMicrotask(() => {
      this.#isDue = false;
      this.#count++;
      for (const listener of this.#listeners) listener();
    });
  };
}
