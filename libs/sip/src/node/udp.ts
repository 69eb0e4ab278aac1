import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import type { Flow, FlowListener, HostPort } from '../flow.js';

/** Room for the answers to a few thousand invitations. The kernel caps it at `net.core.rmem_max`. */
const RECEIVE_BUFFER_OCTETS = 4 << 20;

/** One UDP socket, and a flow to each peer that it talks to. */
export class UdpTransport {
  readonly #socket: Socket;
  readonly #local: HostPort;
  #open = true;
  #isConnected = false;

  private constructor(
    socket: Socket,
    local: HostPort,
    private readonly listener: FlowListener,
  ) {
    this.#socket = socket;
    this.#local = local;
    socket.on('message', (octets, { address, port }) => {
      // Nothing can be sent back to port 0.
      if (port !== 0) listener.message(octets, this.flowTo({ host: address, port }));
    });
    // A datagram that could not be sent is a datagram lost, which the transactions already handle.
    socket.on('error', () => undefined);
  }

  static async bind(address: HostPort, listener: FlowListener, advertised?: HostPort): Promise<UdpTransport> {
    const socket = createSocket({
      type: isIPv6(address.host) ? 'udp6' : 'udp4',
      recvBufferSize: RECEIVE_BUFFER_OCTETS,
    });
    socket.bind(address.port, address.host);
    try {
      await once(socket, 'listening');
    } catch (error) {
      socket.close();
      throw error;
    }
    return new UdpTransport(socket, advertised ?? { host: address.host, port: socket.address().port }, listener);
  }

  /** For a socket with one peer. The kernel then tells us if nothing listens there, and that closes the flow. */
  async connect(remote: HostPort): Promise<Flow> {
    this.#socket.connect(remote.port, remote.host);
    await once(this.#socket, 'connect');
    this.#isConnected = true;
    const flow = this.flowTo(remote);
    this.#socket.on('error', ({ code }: NodeJS.ErrnoException) => {
      if (code !== 'ECONNREFUSED' || !this.#open) return;
      this.close();
      this.listener.closed(flow);
    });
    return flow;
  }

  flowTo(remote: HostPort): Flow {
    return {
      id: `udp/${remote.host}/${remote.port}`,
      transport: 'udp',
      remote,
      local: this.#local,
      send: (octets) => {
        if (this.#open && this.#isConnected) this.#socket.send(octets);
        else if (this.#open) this.#socket.send(octets, remote.port, remote.host);
        return this.#open;
      },
    };
  }

  close(): void {
    if (!this.#open) return;
    this.#open = false;
    // A send takes a turn of the event loop, and the last response should still go.
    setImmediate(() => this.#socket.close());
  }
}
