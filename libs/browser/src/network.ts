import { McpttError, type MediaSocket, type Network, type ServerFlow } from '@mcptt/client';
import {
  decodeTunnelFrame,
  encodeTunnelFrame,
  TUNNEL_KEY_PREFIX,
  TUNNEL_PROTOCOL,
  tunnelHost,
  unlessGarbled,
} from '@mcptt/rtp';
import { type FlowListener, type HostPort, PING, randomToken } from '@mcptt/sip';
import type { Clock } from '@mcptt/time';
import { LiveSocket } from './live-socket.js';

/** The ports are only names. They are even, as for RTP, and one is not soon used again. */
const PORTS = { first: 1024, count: 32_000 };

export interface WebSocketServers {
  /** The WebSocket of a SIP edge, such as `wss://ptt.example.org/sip`. Of several, the next is tried when one fails. */
  sip: string | readonly string[];
  /** The same for a media edge. Any edge will do for any call. */
  media: string | readonly string[];
}

type Receiver = (octets: Uint8Array, from: HostPort) => void;

/** SIP over one WebSocket (RFC 7118), and the datagrams of all calls through another. */
export class WebSocketNetwork implements Network {
  readonly #urls: Record<keyof WebSocketServers, string[]>;
  readonly #key = randomToken(24);
  readonly #receivers = new Map<number, Receiver>();
  #opened = 0;
  #sip: LiveSocket | undefined;
  #tunnel: LiveSocket | undefined;
  #isClosed = false;

  constructor(
    { sip, media }: WebSocketServers,
    private readonly clock: Clock,
  ) {
    this.#urls = { sip: urlsOf('sip', sip), media: urlsOf('media', media) };
  }

  /** The tunnel outlasts a flow, so voice goes on while a SIP edge is replaced. A flow does not outlast the tunnel. */
  async connect(listener: FlowListener): Promise<ServerFlow> {
    this.#tunnel ??= await this.#openTunnel();
    const socket = await LiveSocket.open(this.#urls.sip, {
      protocols: ['sip', TUNNEL_KEY_PREFIX + this.#key],
      ping: PING,
      clock: this.clock,
      onMessage: (octets) => listener.message(octets, flow),
      onClosed: () => listener.closed(flow),
    });
    const { protocol, hostname, port } = new URL(this.#urls.sip.at(-1) ?? '');
    const isSecure = protocol === 'wss:';
    const flow: ServerFlow = {
      id: `ws/${randomToken()}`,
      transport: isSecure ? 'wss' : 'ws',
      remote: { host: hostname, port: Number(port) || (isSecure ? 443 : 80) },
      local: { host: tunnelHost(this.#key), port: 9 },
      send: (octets) => socket.send(octets),
      close: () => socket.close(),
    };
    this.#sip = socket;
    if (!this.#isUsable) this.#drop();
    return flow;
  }

  openSocket(_host: string, receive: Receiver): Promise<MediaSocket> {
    let port: number;
    do port = PORTS.first + 2 * (this.#opened++ % PORTS.count);
    while (this.#receivers.has(port));
    this.#receivers.set(port, receive);
    const isOpen = (): boolean => this.#receivers.get(port) === receive;
    return Promise.resolve({
      port,
      send: (octets, server) => isOpen() && this.#tunnel?.send(encodeTunnelFrame({ clientPort: port, server, octets })),
      close: () => isOpen() && this.#receivers.delete(port),
    });
  }

  close(): void {
    this.#isClosed = true;
    this.#drop();
  }

  #drop(): void {
    this.#sip?.close();
    this.#tunnel?.close();
  }

  get #isUsable(): boolean {
    return this.#tunnel !== undefined && !this.#isClosed;
  }

  #openTunnel(): Promise<LiveSocket> {
    return LiveSocket.open(this.#urls.media, {
      protocols: [TUNNEL_PROTOCOL, TUNNEL_KEY_PREFIX + this.#key],
      ping: new Uint8Array(),
      clock: this.clock,
      onMessage: (octets) => {
        const frame = octets.length > 0 ? unlessGarbled(() => decodeTunnelFrame(octets)) : undefined;
        if (frame) this.#receivers.get(frame.clientPort)?.(frame.octets, frame.server);
      },
      onClosed: () => {
        this.#tunnel = undefined;
        this.#sip?.close();
      },
    });
  }
}

function urlsOf(option: string, given: string | readonly string[] | undefined): string[] {
  const urls = [given ?? []].flat();
  if (urls.length === 0 || !urls.every((url) => /^wss?:\/\//.test(url) && URL.canParse(url)))
    throw new McpttError(`${option} must be a ws:// or wss:// URL, or a list of them.`);
  return urls;
}
