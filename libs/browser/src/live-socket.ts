import { McpttError } from '@mcptt/client';
import { type Clock, Timers } from '@mcptt/time';

/** A browser may take minutes to notice that a connection is dead. */
export const LIVENESS = { pingMs: 2000, silenceMs: 6000 };
/** Speech that has waited this long to leave is of no use, and the connection is given up. */
const MAX_UNSENT_OCTETS = 256 << 10;

export interface SocketOptions {
  protocols: string[];
  /** A message that the server answers. */
  ping: Uint8Array;
  clock: Clock;
  onMessage(octets: Uint8Array): void;
  /** Once, if it has been open, whoever has closed it. */
  onClosed(): void;
}

/** A WebSocket that closes when its server falls silent. */
export class LiveSocket {
  readonly #socket: WebSocket;
  readonly #timers: Timers<'ping'>;
  #unanswered = 0;
  #onClosed: (() => void) | undefined;

  private constructor(url: string, options: SocketOptions, onOpen: () => void, onFailure: () => void) {
    this.#onClosed = onFailure;
    this.#timers = new Timers(options.clock);
    const socket = (this.#socket = new WebSocket(url, options.protocols));
    socket.binaryType = 'arraybuffer';
    socket.onopen = () => {
      this.#onClosed = () => options.onClosed();
      onOpen();
    };
    socket.onclose = socket.onerror = () => this.close();
    socket.onmessage = ({ data }: MessageEvent<string | ArrayBuffer>) => {
      this.#unanswered = 0;
      options.onMessage(typeof data === 'string' ? new TextEncoder().encode(data) : new Uint8Array(data));
    };
    // Pings are counted, not timed, so that a page which was frozen does not blame the server.
    this.#timers.repeat('ping', LIVENESS.pingMs, LIVENESS.pingMs, () => {
      if (this.#unanswered++ * LIVENESS.pingMs >= LIVENESS.silenceMs) this.close();
      else this.send(options.ping);
    });
  }

  /** Opens the first of `urls` that answers. Those that it tries go to the back of the list. */
  static async open(urls: string[], options: SocketOptions): Promise<LiveSocket> {
    for (const url of [...urls]) {
      urls.push(...urls.splice(0, 1));
      const opened = await new Promise<LiveSocket | undefined>((resolve) => {
        const socket: LiveSocket = new LiveSocket(
          url,
          options,
          () => resolve(socket),
          () => resolve(undefined),
        );
      });
      if (opened) return opened;
    }
    throw new McpttError(`The server at ${urls.join(' and ')} is out of reach.`);
  }

  /** False if it is closed. */
  send(octets: Uint8Array): boolean {
    if (this.#socket.bufferedAmount > MAX_UNSENT_OCTETS) this.close();
    if (this.#socket.readyState !== WebSocket.OPEN) return false;
    this.#socket.send(octets as Uint8Array<ArrayBuffer>);
    return true;
  }

  /** The closing handshake is not waited for, since it may never end. */
  close(): void {
    const onClosed = this.#onClosed;
    this.#onClosed = undefined;
    this.#socket.onopen = this.#socket.onmessage = this.#socket.onclose = this.#socket.onerror = null;
    this.#timers.stopAll();
    this.#socket.close();
    if (onClosed) queueMicrotask(onClosed);
  }
}
