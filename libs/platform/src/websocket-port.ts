import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type RequestListener, type Server } from 'node:http';
import { createServer as createSecureServer } from 'node:https';
import { TUNNEL_KEY_PREFIX, tunnelHost } from '@mcptt/rtp';
import { type WebSocket, WebSocketServer } from 'ws';
import type { Certificate } from './certificate.js';

/** Also keeps an ingress from closing a quiet connection. One that has not answered by the next ping is closed. */
const PING_MS = 15_000;
const HANDSHAKE = { headersTimeout: 10_000, requestTimeout: 10_000, connectionsCheckingInterval: 5000 };
const KEY = /^[\w-]{32,128}$/;

export interface WebSocketOptions {
  host: string;
  port: number;
  /** With one, the port speaks only TLS. */
  certificate: Certificate | undefined;
  protocol: string;
  maxConnections: number;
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
    this.#http.maxConnections = options.maxConnections;
    this.#sockets = new WebSocketServer({
      server: this.#http,
      maxPayload: options.maxMessageOctets,
      verifyClient: ({ req }, decide) =>
        decide(protocolsOf(req).includes(protocol), 400, `The subprotocol "${protocol}" is required`),
      handleProtocols: () => protocol,
    });
    this.#sockets.on('connection', (socket, request) => this.#accept(socket, request));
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
    const listener = this.options.accept({
      host: tunnelHost(KEY.test(key) ? key : randomUUID()),
      isSecure: this.options.certificate !== undefined || request.headers['x-forwarded-proto'] === 'https',
      send: (octets, asText = false) => {
        if (socket.bufferedAmount > this.options.maxUnsentOctets) cutOff('the client does not read');
        if (socket.readyState !== socket.OPEN) return false;
        socket.send(octets, { binary: !asText });
        return true;
      },
      close: () => socket.terminate(),
    });

    let hasAnswered = true;
    const pinging = setInterval(() => {
      if (hasAnswered) socket.ping();
      else cutOff('the client does not answer');
      hasAnswered = false;
    }, PING_MS).unref();
    socket.on('pong', () => (hasAnswered = true));
    socket.on('message', (octets: Buffer) => listener.message(octets));
    socket.on('error', (error) => (cause = error));
    socket.on('close', () => {
      clearInterval(pinging);
      listener.closed(cause);
    });
  }
}

function protocolsOf({ headers }: IncomingMessage): string[] {
  return (headers['sec-websocket-protocol'] ?? '').split(',').map((protocol) => protocol.trim());
}
