import { createInbox, type Msg, type NatsConnection } from 'nats';

const NO_RESPONDERS = 503;

/** Matches replies to requests. The client's own way makes an error, with its stack, for each request in advance. */
export class Inbox {
  readonly #prefix = `${createInbox()}.`;
  /** Each leaves by its reply or its timeout. */
  readonly #waiting = new Map<string, (reply: Msg) => void>();
  #count = 0;

  constructor(nats: NatsConnection) {
    nats.subscribe(`${this.#prefix}*`, {
      callback: (failure, message) => (failure ? undefined : this.#waiting.get(message.subject)?.(message)),
    });
  }

  /** `send` is given the subject that the reply is to come to. */
  expect(timeoutMs: number, send: (replyTo: string) => void): Promise<Msg | 'unserved' | 'timeout'> {
    const subject = this.#prefix + (this.#count++).toString(36);
    return new Promise((resolve) => {
      send(subject);
      const settle = (outcome: Msg | 'unserved' | 'timeout'): void => {
        clearTimeout(timeout);
        this.#waiting.delete(subject);
        resolve(outcome);
      };
      const timeout = setTimeout(settle, Math.ceil(timeoutMs), 'timeout');
      this.#waiting.set(subject, (reply) => settle(reply.headers?.code === NO_RESPONDERS ? 'unserved' : reply));
    });
  }
}
