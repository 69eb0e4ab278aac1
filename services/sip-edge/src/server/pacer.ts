import { Log } from '@mcptt/platform';
import { Injectable } from '@nestjs/common';

const SLICE_MS = 1;
/** Past this many, the oldest tasks are run without a pause. */
const MAX_WAITING = 50_000;

/**
 * Sends to a crowd in slices and in order, so that the answer to a caller does not wait for hundreds of invitations.
 * A few tasks that find nothing waiting run at once.
 */
@Injectable()
export class Pacer {
  /** The first is the one that is being worked on. */
  readonly #batches: { tasks: (() => void)[]; next: number }[] = [];
  #waiting = 0;

  constructor(private readonly log: Log) {}

  forEach<Item>(items: readonly Item[], task: (item: Item) => void): void {
    this.#waiting += items.length;
    if (this.#batches.push({ tasks: items.map((item) => () => task(item)), next: 0 }) === 1) this.#work();
  }

  #work(): void {
    const until = performance.now() + SLICE_MS;
    for (let [batch] = this.#batches; batch; [batch] = this.#batches) {
      const task = batch.tasks[batch.next];
      if (!task) this.#batches.shift();
      else if (performance.now() > until && this.#waiting <= MAX_WAITING) return void setImmediate(() => this.#work());
      else {
        batch.next++;
        this.#waiting--;
        this.#attempt(task);
      }
    }
  }

  #attempt(task: () => void): void {
    try {
      task();
    } catch (error) {
      this.log.error('A request to a handset could not be made.', error);
    }
  }
}
