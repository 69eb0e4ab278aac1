import type { Server } from 'node:http';
import type { Socket } from 'node:net';
import { Server as TlsServer } from 'node:tls';
import { ConnectionGuard, type GuardedConnection, SLOW_SENDER_MS } from './connection-guard.js';
import { countRefusal, type Limit } from './limits.js';

/** For `createServer`. Node answers 408 and 431 by itself. */
export const HTTP_LIMITS = { headersTimeout: SLOW_SENDER_MS, maxHeaderSize: 16_384, connectionsCheckingInterval: 1000 };

const LIMIT_OF_ERROR: Partial<Record<string, Limit>> = {
  ERR_HTTP_REQUEST_TIMEOUT: 'slow-sender',
  HPE_HEADER_OVERFLOW: 'message-size',
};

/** Bounds the connections of an HTTP server, as a `ConnectionGuard` does. Each holds no more than its headers. */
export class HttpGuard {
  readonly #guard: ConnectionGuard;
  readonly #strangers = new WeakMap<object, GuardedConnection>();

  constructor(server: Server, connections: number) {
    this.#guard = new ConnectionGuard({ connections, octets: Infinity });
    server.on(server instanceof TlsServer ? 'secureConnection' : 'connection', (socket: Socket) => this.#watch(socket));
    // A listener for `clientError` would take the place of Node's own answer.
    const emit = server.emit.bind(server) as (event: string | symbol, ...values: unknown[]) => boolean;
    server.emit = (event: string | symbol, ...values: unknown[]): boolean => {
      const limit = event === 'clientError' && LIMIT_OF_ERROR[(values[0] as NodeJS.ErrnoException).code ?? ''];
      if (limit) countRefusal(limit);
      return emit(event, ...values);
    };
  }

  /** A valid token has come down it. */
  vouchFor(socket: object): void {
    const connection = this.#strangers.get(socket);
    if (connection) this.#guard.vouchFor(connection);
    this.#strangers.delete(socket);
  }

  /** It no longer speaks HTTP. */
  release(socket: object): void {
    const connection = this.#strangers.get(socket);
    if (connection) this.#guard.closed(connection);
  }

  #watch(socket: Socket): void {
    const cutOff = (_limit: Limit, cause: string): void => {
      const body = JSON.stringify({ statusCode: 503, message: `The connection is closed, since ${cause}.` });
      // Once a response has begun, another would garble it.
      if (socket.bytesWritten === 0)
        socket.write(`HTTP/1.1 503 Busy\r\nConnection: close\r\nContent-Length: ${body.length}\r\n\r\n${body}`);
      socket.destroy();
    };
    const connection = { unfinishedOctets: 0, unsentOctets: 0, cutOff };
    this.#strangers.set(socket, connection);
    socket.once('close', () => this.#guard.closed(connection));
    this.#guard.opened(connection);
  }
}
