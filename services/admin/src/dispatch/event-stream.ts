import type { ServerResponse } from 'node:http';

/** A reader that has taken nothing for this long is cut off. */
const STALL_LIMIT_MS = 30_000;

/** Server-sent events (HTML 9.2). Its writer waits while it `isBlocked`, so it holds no more than the last write. */
export class EventStream {
  #blockedSince: number | undefined;

  constructor(
    private readonly response: ServerResponse,
    onRoom: () => void,
  ) {
    // The last header keeps an nginx ingress from holding events back.
    response.writeHead(200, {
      'Content-Type': 'text/event-stream; charset=utf-8',
      'Cache-Control': 'no-store, no-transform',
      'X-Accel-Buffering': 'no',
    });
    response.on('drain', () => {
      this.#blockedSince = undefined;
      onRoom();
    });
  }

  get isBlocked(): boolean {
    return this.#blockedSince !== undefined;
  }

  get hasStalled(): boolean {
    return performance.now() - (this.#blockedSince ?? Infinity) > STALL_LIMIT_MS;
  }

  /** JSON has no line break, so it is one line of data. */
  send(event: string, json: string): void {
    this.#write(`event: ${event}\ndata: ${json}\n\n`);
  }

  keepAlive(): void {
    if (!this.isBlocked) this.#write(': alive\n\n');
  }

  /** Its connection goes too, since one that is left idle would hold up a shutdown. */
  end(): void {
    const { response } = this;
    const { socket } = response;
    if (this.isBlocked) response.destroy();
    else response.end(() => socket?.end());
  }

  #write(text: string): void {
    if (!this.response.writableEnded && !this.response.write(text)) this.#blockedSince ??= performance.now();
  }
}
