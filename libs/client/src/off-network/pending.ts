import type { Call } from '../call/call.js';

interface Waiter {
  press: boolean;
  settle(call: Promise<Call>): void;
}

/** Those who wait for one call that is being set up. */
export class Pending {
  readonly #waiters = new Set<Waiter>();

  get isWaiting(): boolean {
    return this.#waiters.size > 0;
  }

  get isPressed(): boolean {
    return [...this.#waiters].some(({ press }) => press);
  }

  /** @param onDeserted is called if the signal aborts, and nobody else waits */
  wait(press: boolean, signal: AbortSignal | undefined, onDeserted: () => void): Promise<Call> {
    return new Promise((resolve, reject) => {
      const abort = (): void => {
        this.#waiters.delete(waiter);
        reject(signal?.reason as Error);
        if (!this.isWaiting) onDeserted();
      };
      const waiter: Waiter = {
        press,
        settle(call) {
          signal?.removeEventListener('abort', abort);
          resolve(call);
        },
      };
      this.#waiters.add(waiter);
      signal?.addEventListener('abort', abort);
    });
  }

  settle(call: Promise<Call>): void {
    for (const waiter of this.#waiters) waiter.settle(call);
    this.#waiters.clear();
  }

  fail(error: Error): void {
    if (this.isWaiting) this.settle(Promise.reject(error));
  }
}
