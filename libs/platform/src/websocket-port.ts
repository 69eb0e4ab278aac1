import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type RequestListener, type Server } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { TUNNEL_KEY_PREFIX, tunnelHost } from '@mcptt/rtp';
import type { Cancel } from '@mcptt/time';
import { type ServerOptions, type WebSocket, WebSocketServer } from 'ws';
import type { Certificate } from './certificate.js';
import type { ConnectionGuard, GuardedConnection } from './guards/connection-guard.js';
import { HTTP_LIMITS, HttpGuard } from './guards/http-guard.js';
import { countRefusal } from './guards/limits.js';

/** Also keeps an ingress from closing a quiet connection. One that has not answered by the next ping is closed. */
const PING_MS = 15_000;
const HANDSHAKE = { ...HTTP_LIMITS, requestTimeout: HTTP_LIMITS.headersTimeout };
const MAX_HANDSHAKES = 4096;
/** Of one message. Each costs memory, however short it is. */
const PIECES = { maxFragments: 64, maxBufferedChunks: 1024 };
/** RFC 6455 7.4.1, and IANA's registry. */
const CLOSE = { policy: 1008, tryLater: 1013 };
const TOO_LONG = ['WS_ERR_UNSUPPORTED_MESSAGE_LENGTH', 'WS_ERR_TOO_MANY_BUFFERED_PARTS'];
const KEY = /^[\w-]{32,128}$/;

export interface WebSocketOptions {
  host: string;
  port: number;
  /** With one, the port speaks only TLS. */
  certificate: Certificate | undefined;
  protocol: string;
  guard: ConnectionGuard;
  maxMessageOctets: number;
  /** A client that lets this much pile up unread is cut off. */
  maxUnsentOctets: number;
  accept(client: WebSocketClient): WebSocketListener;
}

export interface WebSocketClient {
  /** The name that its key gives it, or else a random one. Its IP address would only be that of the ingress. */
  host: string;
  /** It has come by TLS, to us or to the ingress. */
  isSecure: boolean;
  /** False if the connection is closed. */
  send(octets: Uint8Array, asText?: boolean): boolean;
  /** See `ConnectionGuard`. */
  vouch(): Cancel;
  close(): void;
}

export interface WebSocketListener {
  message(octets: Uint8Array): void;
  closed(cause: Error | undefined): void;
}

/** A port for WebSockets of one subprotocol, at any path. */
export class WebSocketPort {
  readonly #http: Server;
  readonly #sockets: WebSocketServer;

  private constructor(private readonly options: WebSocketOptions) {
    const { certificate, protocol } = options;
    const explain: RequestListener = (_request, response) =>
      void response.writeHead(426, { Upgrade: 'websocket' }).end(`This is a WebSocket for "${protocol}".\n`);
    const secure = certificate && createSecureServer({ ...certificate.options, ...HANDSHAKE }, explain);
    if (secure) certificate.serve(secure);
    this.#http = secure ?? createServer(HANDSHAKE, explain);
    const handshakes = new HttpGuard(this.#http, MAX_HANDSHAKES);
    this.#sockets = new WebSocketServer({
      server: this.#http,
      ...(PIECES as ServerOptions),
      maxPayload: options.maxMessageOctets,
      verifyClient: ({ req }, decide) =>
        decide(protocolsOf(req).includes(protocol), 400, `The subprotocol "${protocol}" is required`),
      handleProtocols: () => protocol,
    });
    this.#sockets.on('connection', (socket, request) => {
      handshakes.release(request.socket);
      this.#accept(socket, request);
    });
    // Running out of descriptors fails one accept; the server goes on.
    this.#sockets.on('error', () => undefined);
  }

  static async open(options: WebSocketOptions): Promise<WebSocketPort> {
    const port = new WebSocketPort(options);
    await once(port.#http.listen(options.port, options.host), 'listening');
    return port;
  }

  get connections(): number {
    return this.#sockets.clients.size;
  }

  close(): void {
    this.#http.close();
    for (const socket of this.#sockets.clients) socket.close(1001);
  }

  #accept(socket: WebSocket, request: IncomingMessage): void {
    const offered = protocolsOf(request).find((each) => each.startsWith(TUNNEL_KEY_PREFIX));
    const key = offered?.slice(TUNNEL_KEY_PREFIX.length) ?? '';
    let cause: Error | undefined;
    const cutOff = (why: string): void => {
      cause ??= new Error(why);
      socket.terminate();
    };
    const { guard } = this.options;
    const connection: GuardedConnection = {
      get unfinishedOctets() {
        return unfinishedIn(socket);
      },
      get unsentOctets() {
        return socket.bufferedAmount;
      },
      cutOff: (limit, why) => {
        socket.close(limit === 'slow-sender' ? CLOSE.policy : CLOSE.tryLater, why);
        cutOff(why);
      },
    };
    const checkUnsent = (): void => {
      if (socket.readyState !== socket.OPEN || socket.bufferedAmount <= this.options.maxUnsentOctets) return;
      countRefusal('slow-reader');
      cutOff('the client does not read');
    };
    socket.on('error', (error: NodeJS.ErrnoException) => {
      if (TOO_LONG.includes(error.code ?? '')) countRefusal('message-size');
      cause = error;
    });
    guard.opened(connection);
    if (socket.readyState !== socket.OPEN) return;

    const listener = this.options.accept({
      host: tunnelHost(KEY.test(key) ? key : randomUUID()),
      isSecure: this.options.certificate !== undefined || request.headers['x-forwarded-proto'] === 'https',
      send: (octets, asText = false) => {
        checkUnsent();
        if (socket.readyState !== socket.OPEN) return false;
        socket.send(octets, { binary: !asText });
        guard.used(connection);
        return true;
      },
      vouch: () => guard.vouchFor(connection),
      close: () => socket.terminate(),
    });

    let hasAnswered = true;
    const pinging = setInterval(() => {
      if (hasAnswered) socket.ping();
      else cutOff('the client does not answer');
      hasAnswered = false;
    }, PING_MS).unref();
    socket.on('pong', () => (hasAnswered = true));
    // Each has been answered with a pong.
    socket.on('ping', checkUnsent);
    socket.on('message', (octets: Buffer) => {
      guard.finished(connection);
      listener.message(octets);
    });
    request.socket.on('data', () => guard.used(connection));
    socket.on('close', () => {
      guard.closed(connection);
      clearInterval(pinging);
      listener.closed(cause);
    });
  }
}

/** What is buffered of a frame, and the earlier frames of its message. The library has no public way to ask. */
function unfinishedIn(socket: WebSocket): number {
  type Receiver = Record<'_bufferedBytes' | '_messageLength' | '_totalPayloadLength', number>;
  const { _bufferedBytes, _messageLength, _totalPayloadLength } = (socket as unknown as { _receiver: Receiver })
    ._receiver;
  return Math.max(_bufferedBytes + _messageLength, Math.sign(_totalPayloadLength));
}

function protocolsOf({ headers }: IncomingMessage): string[] {
  return (headers['sec-websocket-protocol'] ?? '').split(',').map((protocol) => protocol.trim());
}
