import { createSocket, type Socket, type SocketType } from 'node:dgram';
import { once } from 'node:events';

/** Voice that waits is of no use, so beyond this it is dropped. */
const MAX_UNSENT_OCTETS = 1 << 20;

/** A socket that only sends. `onError` hears of packets that could not be sent. */
export class UdpSender {
  readonly socket: Socket;
  #isClosed = false;

  constructor(
    type: SocketType,
    private readonly onError: (error: Error) => void,
  ) {
    this.socket = createSocket(type).on('error', onError);
  }

  async bind(): Promise<void> {
    const listening = once(this.socket, 'listening');
    this.socket.bind(0);
    await listening;
  }

  send(host: string, port: number, payload: Uint8Array): void {
    if (this.#isClosed || this.socket.getSendQueueSize() > MAX_UNSENT_OCTETS) return;
    this.socket.send(payload, port, host, this.#onSent);
  }

  close(): void {
    if (!this.#isClosed) this.socket.close();
    this.#isClosed = true;
  }

  readonly #onSent = (error: Error | null): void => {
    if (error) this.onError(error);
  };
}
