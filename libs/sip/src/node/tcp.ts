import { once } from 'node:events';
import { type AddressInfo, connect, createServer, isIP, type Server, type Socket } from 'node:net';
import { checkServerIdentity, connect as connectTls, type Server as TlsServer, TLSSocket } from 'node:tls';
import type { Flow, FlowListener, HostPort } from '../flow.js';
import { MessageTooLong } from '../message/errors.js';
import { MessageStream } from '../message/stream.js';
import { randomToken } from '../message/token.js';

/** A peer that lets this much pile up unread is cut off. */
const MAX_UNSENT_OCTETS = 1 << 20;
const KEEP_ALIVE_MS = 30_000;
/** Closing with input unread resets the connection, and the peer might then not read why. */
const LINGER_MS = 1000;

/** Looks after the connections that peers open. */
export interface Warden {
  opened(flow: TcpFlow): void;
  /** A whole message has come. */
  finished(flow: TcpFlow): void;
  /** After each read and each write. */
  used(flow: TcpFlow): void;
  /** It is about to be closed, and can still be sent an answer to its `unfinished` message. */
  tooLong(flow: TcpFlow, cause: string): void;
  /** It has been closed for that. */
  doesNotRead(flow: TcpFlow): void;
}

export interface ConnectOptions {
  /** The server's certificate must be for `name`, and from `ca` (PEM) or else from an authority that Node trusts. */
  tls?: { name: string; ca?: string | undefined } | undefined;
  /** The local address to connect from. */
  from?: string | undefined;
  advertised?: HostPort;
}

export interface ListenOptions {
  advertised: HostPort;
  /** A warden has its own limit. */
  maxConnections?: number;
  /** Listen with this server, whose owner looks after its certificate. */
  secure?: TlsServer;
  warden?: Warden;
}

/** A connection, with or without TLS. */
export class TcpFlow implements Flow {
  readonly id: string;
  readonly transport: 'tcp' | 'tls';
  readonly remote: HostPort;
  readonly local: HostPort;
  readonly #socket: Socket;
  readonly #warden: Warden | undefined;
  /** Undefined once nothing more is read. */
  #stream: MessageStream | undefined = new MessageStream();

  constructor(socket: Socket, listener: FlowListener, advertised?: HostPort, warden?: Warden) {
    this.#socket = socket;
    this.#warden = warden;
    this.transport = socket instanceof TLSSocket ? 'tls' : 'tcp';
    this.id = `${this.transport}/${randomToken()}`;
    this.remote = { host: socket.remoteAddress ?? '', port: socket.remotePort ?? 0 };
    this.local = advertised ?? { host: socket.localAddress ?? '', port: socket.localPort ?? 0 };
    socket.setNoDelay(true).setKeepAlive(true, KEEP_ALIVE_MS);

    let cause: Error | undefined;
    socket.on('data', (chunk: Buffer) => {
      try {
        this.#stream?.push(chunk, (octets) => {
          warden?.finished(this);
          listener.message(octets, this);
        });
      } catch (error) {
        cause = error as Error;
        if (!warden || !(error instanceof MessageTooLong)) return void socket.destroy();
        warden.tooLong(this, error.message);
        this.#stream = undefined;
        socket.end();
        setTimeout(() => socket.destroy(), LINGER_MS).unref();
      }
      warden?.used(this);
    });
    socket.on('error', (error) => (cause ??= error));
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

  /** What has come of a message that is not whole yet. */
  get unfinished(): Uint8Array {
    return this.#stream?.unfinished ?? new Uint8Array();
  }

  /** The memory that this takes. */
  get unfinishedOctets(): number {
    return this.#stream?.heldOctets ?? 0;
  }

  get unsentOctets(): number {
    return this.#socket.writableLength;
  }

  send(octets: Uint8Array): boolean {
    if (!this.#socket.writable) return false;
    if (this.unsentOctets > MAX_UNSENT_OCTETS) {
      this.abort('the peer does not read');
      this.#warden?.doesNotRead(this);
      return false;
    }
    this.#socket.write(octets);
    this.#warden?.used(this);
    return true;
  }

  /** What the system has not taken yet is lost. */
  abort(cause: string): void {
    this.#stream = undefined;
    this.#socket.destroy(new Error(cause));
  }

  close(): void {
    this.#socket.destroySoon();
  }
}

/** A listening socket, and the flows that peers have opened to it. */
export class TcpTransport {
  readonly #server: Server;
  readonly #flows = new Map<string, TcpFlow>();

  private constructor(listener: FlowListener, { advertised, secure, warden }: ListenOptions) {
    const tracking: FlowListener = {
      message: listener.message.bind(listener),
      closed: (flow, cause) => {
        this.#flows.delete(flow.id);
        listener.closed(flow, cause);
      },
    };
    this.#server = secure ?? createServer();
    this.#server.on(secure ? 'secureConnection' : 'connection', (socket: Socket) => {
      const flow = new TcpFlow(socket, tracking, advertised, warden);
      this.#flows.set(flow.id, flow);
      warden?.opened(flow);
    });
  }

  static async listen(address: HostPort, listener: FlowListener, options: ListenOptions): Promise<TcpTransport> {
    const transport = new TcpTransport(listener, options);
    transport.#server.maxConnections = options.maxConnections ?? Infinity;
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
