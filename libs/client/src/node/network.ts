import { createSocket, type Socket } from 'node:dgram';
import { lookup } from 'node:dns/promises';
import { once } from 'node:events';
import { isIPv6 } from 'node:net';
import {
  defaultPort,
  type FlowListener,
  formatHostPort,
  type HostPort,
  parseUri,
  type Transport,
  TRANSPORTS,
} from '@mcptt/sip';
import { TcpFlow, UdpTransport } from '@mcptt/sip/node';
import { McpttError } from '../errors.js';
import type { MediaSocket, Network, ServerFlow } from '../platform.js';

const CONNECT_LIMIT_MS = 5000;

/** Real sockets. */
export class NodeNetwork implements Network {
  readonly #servers: HostPort[];
  readonly #transport: Transport;
  readonly #ca: string | undefined;

  /** @param ca the authorities, in PEM, that a TLS server's certificate may be from */
  constructor(servers: readonly string[], chosen?: Transport, ca?: string) {
    const wantsTls = ca !== undefined || servers.some((server) => /^sips:/i.test(server));
    const transport = chosen ?? (wantsTls ? 'tls' : 'tcp');
    if (servers.length === 0) throw new McpttError('No server is given.');
    if (!TRANSPORTS.includes(transport)) throw new McpttError('The transport must be tcp, udp or tls.');
    if (wantsTls && transport !== 'tls') throw new McpttError('A CA or a sips: server needs the transport tls.');
    if (ca?.includes('-----BEGIN ') === false) throw new McpttError('The CA must be the text of a PEM file.');
    this.#servers = servers.map((server) => parseServer(server, transport));
    this.#transport = transport;
    this.#ca = ca;
  }

  async connect(listener: FlowListener): Promise<ServerFlow> {
    const failures: string[] = [];
    for (const server of [...this.#servers]) {
      // To the back of the line, since we are only asked again if this one has let us down.
      this.#servers.push(...this.#servers.splice(0, 1));
      try {
        if (this.#transport === 'udp') return await openUdpFlow(server, listener);
        const tls = this.#transport === 'tls' ? { name: server.host, ca: this.#ca } : undefined;
        return await TcpFlow.connect(server, listener, AbortSignal.timeout(CONNECT_LIMIT_MS), { tls });
      } catch (error) {
        const { code, name } = error as NodeJS.ErrnoException;
        failures.push(`${formatHostPort(server)} (${name === 'AbortError' ? 'no answer' : (code ?? name)})`);
      }
    }
    throw new McpttError(`The server at ${failures.join(' and ')} is out of reach.`);
  }

  async openSocket(host: string, receive: (octets: Uint8Array, from: HostPort) => void): Promise<MediaSocket> {
    const socket = newSocket(host);
    await once(socket.bind(0, host), 'listening');
    socket.on('message', (octets, { address, port }) => receive(octets, { host: address, port }));
    // A packet that cannot be sent is a packet lost.
    socket.on('error', () => undefined);
    let open = true;
    return {
      port: socket.address().port,
      send(octets, to) {
        if (open) socket.send(octets, to.port, to.host);
      },
      close() {
        // A send takes a turn of the event loop, and the last frames should still go.
        if (open) setImmediate(() => socket.close());
        open = false;
      },
    };
  }
}

function newSocket(host: string): Socket {
  return createSocket(isIPv6(host) ? 'udp6' : 'udp4');
}

function parseServer(text: string, transport: Transport): HostPort {
  const uri = parseUri(`sip:${text.replace(/^sips?:/i, '')}`);
  const port = uri?.port ?? defaultPort(transport);
  if (!uri || port < 1 || port > 65_535) throw new McpttError(`The server must be given as host:port, not "${text}".`);
  return { host: uri.host, port };
}

async function openUdpFlow({ host, port }: HostPort, listener: FlowListener): Promise<ServerFlow> {
  const server = { host: (await lookup(host, { order: 'ipv4first' })).address, port };
  const transport = await UdpTransport.bind({ host: await localAddressFor(server), port: 0 }, listener);
  return { ...(await transport.connect(server)), close: () => transport.close() };
}

/** The address that the kernel would send from. Connecting a UDP socket sends nothing. */
async function localAddressFor({ host, port }: HostPort): Promise<string> {
  const probe = newSocket(host);
  try {
    probe.connect(port, host);
    await once(probe, 'connect');
    return probe.address().address;
  } finally {
    probe.close();
  }
}
