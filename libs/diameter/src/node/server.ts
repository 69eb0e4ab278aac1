import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { DiameterError } from '../errors.js';
import { LocalNode, type NodeOptions } from '../local-node.js';
import type { Peer } from '../peer.js';
import { attach } from './connection.js';

const MAX_CONNECTIONS = 256;

export interface ServerOptions extends NodeOptions {
  host: string;
  /** 0 for any that is free. */
  port: number;
  /** While it says no, new connections are dropped. */
  admits?: () => boolean;
  /** While it says so, what arrives is thrown away. */
  isDeaf?: () => boolean;
}

/** Accepts peers over TCP, whoever they are. */
export class DiameterServer {
  readonly #node: LocalNode;
  readonly #peers = new Set<Peer>();
  readonly #server = createServer((socket) => this.#accept(socket));

  private constructor(private readonly options: ServerOptions) {
    this.#node = new LocalNode(options);
    this.#server.maxConnections = MAX_CONNECTIONS;
  }

  static async listen(options: ServerOptions): Promise<DiameterServer> {
    const server = new DiameterServer(options);
    await once(server.#server.listen(options.port, options.host), 'listening');
    return server;
  }

  get port(): number {
    return (this.#server.address() as AddressInfo).port;
  }

  /** Without a goodbye, as a crash would. */
  dropConnections(): void {
    for (const peer of this.#peers) peer.close(new DiameterError('unreachable', 'we have dropped the connection'));
  }

  async close(): Promise<void> {
    const closed = new Promise((resolve) => this.#server.close(resolve));
    this.dropConnections();
    await closed;
  }

  #accept(socket: Socket): void {
    const { admits, isDeaf } = this.options;
    if (admits?.() === false) {
      socket.destroy();
      return;
    }
    const peer: Peer = attach(this.#node, socket, {
      isDeaf,
      onOpen: () => undefined,
      onClosed: () => this.#peers.delete(peer),
    });
    this.#peers.add(peer);
    peer.respond();
  }
}
