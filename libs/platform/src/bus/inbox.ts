import { createInbox, type Msg, type NatsConnection } from 'nats';

const NO_RESPONDERS = 503;
/** A request that was sent this long before we hear of a new owner has gone to the old one. */
const ORPHAN_AGE_MS = 200;

/** `orphaned` means that the owner of the partition has been replaced without having answered. */
export type Outcome = Msg | 'unserved' | 'timeout' | 'orphaned';

/** Matches replies to requests. The client's own way makes an error, with its stack, for each request in advance. */
export class Inbox {
  readonly #prefix = `${createInbox()}.`;
  /** Each leaves by its reply or its timeout. */
  readonly #waiting = new Map<
    string,
    { settle(outcome: Outcome): void; sentAt: number; partition: string | undefined }
  >();
  #count = 0;

  constructor(nats: NatsConnection) {
    nats.subscribe(`${this.#prefix}*`, {
      callback: (failure, reply) => {
        if (!failure)
          this.#waiting.get(reply.subject)?.settle(reply.headers?.code === NO_RESPONDERS ? 'unserved' : reply);
      },
    });
  }

  /** `send` is given the subject that the reply is to come to. `partition` is named as in a stamp. */
  expect(timeoutMs: number, send: (replyTo: string) => void, partition?: string): Promise<Outcome> {
    const subject = this.#prefix + (this.#count++).toString(36);
    return new Promise((resolve) => {
      send(subject);
      const settle = (outcome: Outcome): void => {
        clearTimeout(timeout);
        this.#waiting.delete(subject);
        resolve(outcome);
      };
      const timeout = setTimeout(settle, Math.ceil(timeoutMs), 'timeout');
      this.#waiting.set(subject, { settle, sentAt: performance.now(), partition });
    });
  }

  onNewOwners(partitions: ReadonlySet<string | undefined>): void {
    const before = performance.now() - ORPHAN_AGE_MS;
    for (const request of this.#waiting.values())
      if (request.sentAt < before && partitions.has(request.partition)) request.settle('orphaned');
  }
}
