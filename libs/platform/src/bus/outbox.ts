import type { NatsConnection, PublishOptions } from 'nats';

/** A busy process writes its voice frames this often, and so wakes NATS and each subscriber once for several. */
const VOICE_EVERY_MS = 5;
/** Past this many waiting messages, they are written at once. */
const MAX_WAITING = 256;
/** A longer message is not kept. NATS may refuse it, and its sender should hear of that. */
const MAX_LENGTH = 8192;

type Message = [subject: string, payload: Uint8Array | string, options: PublishOptions | undefined];

/** Publishes in order. What follows hard on a write is gathered for the next, since writes cost more than octets do. */
export class Outbox {
  readonly #waiting: Message[] = [];
  #writtenAt = -Infinity;
  #immediate: NodeJS.Immediate | undefined;
  #timeout: NodeJS.Timeout | undefined;

  constructor(private readonly nats: NatsConnection) {}

  /** It waits for no longer than this turn of the event loop. */
  put(...message: Message): void {
    if (this.#holds(message)) this.#immediate ??= setImmediate(this.flush);
  }

  putVoice(subject: string, frame: Uint8Array): void {
    if (this.#holds([subject, frame, undefined]))
      this.#timeout ??= setTimeout(this.flush, Math.ceil(this.#writtenAt + VOICE_EVERY_MS - performance.now()));
  }

  readonly flush = (): void => {
    clearImmediate(this.#immediate);
    clearTimeout(this.#timeout);
    this.#immediate = this.#timeout = undefined;
    this.#writtenAt = performance.now();
    const messages = this.#waiting.splice(0);
    if (!this.nats.isClosed()) for (const message of messages) this.nats.publish(...message);
  };

  #holds(message: Message): boolean {
    const hasRoom = this.#waiting.push(message) < MAX_WAITING && message[1].length <= MAX_LENGTH;
    if (hasRoom && performance.now() - this.#writtenAt < VOICE_EVERY_MS) return true;
    this.flush();
    return false;
  }
}
