import { once } from 'node:events';
import { type AddressInfo, connect, createServer, isIP, type Server, type Socket } from 'node:net';
import { checkServerIdentity, connect as connectTls, type Server as TlsServer, TLSSocket } from 'node:tls';
import type { Flow, FlowListener, HostPort } from '../flow.js';
import { MessageStream } from '../message/stream.js';
import { randomToken } from '../message/token.js';

/** A peer that lets this much pile up unread is cut off. */
const MAX_UNSENT_OCTETS = 1 << 20;
const KEEP_ALIVE_MS = 30_000;

export interface ConnectOptions {
  /** The server's certificate must be for `name`, and from `ca` (PEM) or else from an authority that Node trusts. */
  tls?: { name: string; ca?: string | undefined } | undefined;
  /** The local address to connect from. */
  from?: string | undefined;
  advertised?: HostPort;
}

export interface ListenOptions {
  advertised: HostPort;
  maxConnections: number;
  /** Listen with this server, whose owner looks after its certificate. */
  secure?: TlsServer;
}

/** A connection, with or without TLS. */
export class TcpFlow implements Flow {
  readonly id: string;
  readonly transport: 'tcp' | 'tls';
  readonly remote: HostPort;
  readonly local: HostPort;
  readonly #socket: Socket;

  constructor(socket: Socket, listener: FlowListener, advertised?: HostPort) {
    this.#socket = socket;
    this.transport = socket instanceof TLSSocket ? 'tls' : 'tcp';
    this.id = `${this.transport}/${randomToken()}`;
    this.remote = { host: socket.remoteAddress ?? '', port: socket.remotePort ?? 0 };
    this.local = advertised ?? { host: socket.localAddress ?? '', port: socket.localPort ?? 0 };
    socket.setNoDelay(true).setKeepAlive(true, KEEP_ALIVE_MS);

    const stream = new MessageStream();
    let cause: Error | undefined;
    socket.on('data', (chunk: Buffer) => {
      try {
        stream.push(chunk, (octets) => {
          listener.message(octets, this);
        });
      } catch (error) {
        socket.destroy(error as Error);
      }
    });
    socket.on('error', (error) => (cause = error));
    socket.on('close', () => {
      listener.closed(this, cause);
    });
  }

  static async connect(
    { host, port }: HostPort,
    listener: FlowListener,
    signal?: AbortSignal,
    { tls, from, advertised }: ConnectOptions = {},
  ): Promise<TcpFlow> {
    const ends = { host, port, localAddress: from };
    const socket = tls
      ? connectTls({
          ...ends,
          ca: tls.ca,
          // RFC 6066 3: an address is not sent as a name.
          servername: isIP(tls.name) ? undefined : tls.name,
          checkServerIdentity: (_host, certificate) => checkServerIdentity(tls.name, certificate),
        })
      : connect(ends);
    try {
      await once(socket, tls ? 'secureConnect' : 'connect', { signal });
      // TCP lets a socket meet itself, if the port that it is given is the one that it asks for.
      if (socket.localPort === port && socket.localAddress === socket.remoteAddress) throw new Error('nobody listens');
    } catch (error) {
      socket.destroy();
      throw error;
    }
    return new TcpFlow(socket, listener, advertised);
  }

  send(octets: Uint8Array): boolean {
    if (this.#socket.writableLength > MAX_UNSENT_OCTETS) this.#socket.destroy(new Error('the peer does not read'));
    if (!this.#socket.writable) return false;
    this.#socket.write(octets);
    return true;
  }

  close(): void {
    this.#socket.destroySoon();
  }
}

/** A listening socket, and the flows that peers have opened to it. */
export class TcpTransport {
  readonly #server: Server;
  readonly #flows = new Map<string, TcpFlow>();

  private constructor(listener: FlowListener, { advertised, secure }: ListenOptions) {
    const tracking: FlowListener = {
      message: listener.message.bind(listener),
      closed: (flow, cause) => {
        this.#flows.delete(flow.id);
        listener.closed(flow, cause);
      },
    };
    this.#server = secure ?? createServer();
    this.#server.on(secure ? 'secureConnection' : 'connection', (socket: Socket) => {
      const flow = new TcpFlow(socket, tracking, advertised);
      this.#flows.set(flow.id, flow);
    });
  }

  static async listen(address: HostPort, listener: FlowListener, options: ListenOptions): Promise<TcpTransport> {
    const transport = new TcpTransport(listener, options);
    transport.#server.maxConnections = options.maxConnections;
    await once(transport.#server.listen({ ...address, backlog: 4096 }), 'listening');
    // Running out of descriptors fails one accept; the server goes on.
    transport.#server.on('error', () => undefined);
    return transport;
  }

  /** The port that it listens on, which the system has chosen if 0 was asked for. */
  get port(): number {
    return (this.#server.address() as AddressInfo).port;
  }

  get connections(): number {
    return this.#flows.size;
  }

  flow(id: string): Flow | undefined {
    return this.#flows.get(id);
  }

  close(): void {
    this.#server.close();
    for (const flow of this.#flows.values()) flow.close();
  }
}
