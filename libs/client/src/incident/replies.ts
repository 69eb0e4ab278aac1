import type { Clock, Millis } from '@mcptt/time';
import { McpttError } from '../errors.js';

export const MAX_AWAITED_REPLIES = 256;

interface Waiter<Reply> {
  key: string;
  resolve(reply: Reply): void;
  reject(error: unknown): void;
}

/** Requests whose real answer comes in a MESSAGE of its own, which may overtake their 200. */
export class Replies<Reply> {
  readonly #waiters = new Set<Waiter<Reply>>();

  constructor(
    private readonly clock: Clock,
    private readonly limitMs: Millis,
  ) {}

  async ask(key: string, send: () => Promise<unknown>, ifSilent: string): Promise<Reply> {
    if (this.#waiters.size >= MAX_AWAITED_REPLIES)
      throw new McpttError(`At most ${MAX_AWAITED_REPLIES} requests can wait for their answers.`);
    const waiter: Waiter<Reply> = { key, resolve: () => undefined, reject: () => undefined };
    const reply = new Promise<Reply>((resolve, reject) => Object.assign(waiter, { resolve, reject }));
    const stopTimer = this.clock.after(this.limitMs, () => waiter.reject(new McpttError(ifSilent)));
    this.#waiters.add(waiter);
    send().catch((error: unknown) => waiter.reject(error));
    try {
      return await reply;
    } finally {
      stopTimer();
      this.#waiters.delete(waiter);
    }
  }

  deliver(key: string, reply: Reply): void {
    for (const waiter of this.#waiters) if (waiter.key === key) waiter.resolve(reply);
  }

  close(): void {
    for (const waiter of this.#waiters) waiter.reject(new McpttError('The client is closed.'));
  }
}
