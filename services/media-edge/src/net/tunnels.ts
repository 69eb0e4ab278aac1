import {
  binding,
  Bus,
  Certificate,
  ConnectionGuard,
  type Log,
  Telemetry,
  type WebSocketClient,
  type WebSocketListener,
  WebSocketPort,
} from '@mcptt/platform';
import { decodeTunnelFrame, encodeTunnelFrame, TUNNEL_PROTOCOL, unlessGarbled } from '@mcptt/rtp';
import { Injectable, type OnModuleDestroy } from '@nestjs/common';
import type { Address } from '../relay/links.js';
import { MAX_DATAGRAM_OCTETS } from '../relay/relay.js';
import type { Settings } from '../settings.js';

/** Some 15 s of one talker, beyond what the kernel holds. */
const MAX_UNSENT_OCTETS = 64 << 10;
/** A dispatcher who joins 256 calls at once sends a quarter of this. Past it, the rest of that second is dropped. */
const MAX_FRAMES_A_SECOND = 4000;
/** Unread and unfinished, over all of them. */
const MAX_HELD_OCTETS = 64 << 20;
const EMPTY = new Uint8Array();

const subjectTo = (host: string): string => `mcptt.tunnel.down.${host}`;
const subjectInto = ({ host, port }: Address): string => `mcptt.tunnel.up.${host.replaceAll('.', '-')}.${port}`;

type Receiver = (from: Address, octets: Uint8Array) => void;

/**
 * The media of browsers. An ingress gives a browser's WebSocket to any edge, and its legs may be on others. So what is
 * for a port of another edge, or for a browser at another edge, goes on by NATS.
 */
@Injectable()
export class Tunnels implements OnModuleDestroy {
  readonly #clients = new Map<string, WebSocketClient>();
  /** This edge's own ports, by their subjects. */
  readonly #receivers = new Map<string, Receiver>();
  #port: WebSocketPort | undefined;
  #refused = 0;

  constructor(
    private readonly bus: Bus,
    telemetry: Telemetry,
  ) {
    telemetry.gauge('media_tunnels', "Browsers' WebSockets at this edge.", () => this.#clients.size);
    telemetry.total('media_tunnel_refusals', 'Frames from them that were malformed, or too many.', () => this.#refused);
  }

  async open(settings: Settings, log: Log): Promise<void> {
    const { MCPTT_BIND_HOST: host, MCPTT_MEDIA_WS_PORT: port, MCPTT_MAX_TUNNELS: connections } = settings;
    if (port === undefined) return;
    const certificate = await Certificate.load(settings, log, 'WS');
    this.#port = await binding(`TCP port ${port}`, 'MCPTT_MEDIA_WS_PORT', () =>
      WebSocketPort.open({
        ...{ host, port, certificate },
        guard: new ConnectionGuard({ connections, octets: MAX_HELD_OCTETS }),
        protocol: TUNNEL_PROTOCOL,
        maxMessageOctets: MAX_DATAGRAM_OCTETS + 64,
        maxUnsentOctets: MAX_UNSENT_OCTETS,
        accept: (client) => this.#accept(client),
      }),
    );
  }

  onModuleDestroy(): void {
    this.#port?.close();
  }

  /** Takes what any browser sends to this advertised port. */
  listen(local: Address, receive: Receiver): void {
    this.#receivers.set(subjectInto(local), receive);
    this.bus.listen(`${subjectInto(local)}.>`, ({ subject, data }) => {
      const { clientPort: port, octets } = decodeTunnelFrame(data);
      receive({ host: subject.slice(subjectInto(local).length + 1), port }, octets);
    });
  }

  send(server: Address, { host, port: clientPort }: Address, octets: Uint8Array): void {
    const frame = encodeTunnelFrame({ clientPort, server, octets });
    if (!this.#clients.get(host)?.send(frame)) this.bus.publish(subjectTo(host), frame);
  }

  #accept(socket: WebSocketClient): WebSocketListener {
    const client = vouchedByMedia(socket);
    const { host } = client;
    // A browser that comes back may have left a connection that nobody knows to be dead. An empty message ends it.
    this.#clients.get(host)?.close();
    this.bus.publish(subjectTo(host), EMPTY);
    this.#clients.set(host, client);
    const leave = this.bus.listen(subjectTo(host), ({ data }) =>
      data.length > 0 ? client.send(data) : client.close(),
    );

    let allowance = { frames: 0, until: 0 };
    return {
      message: (octets) => {
        const now = performance.now();
        if (now > allowance.until) allowance = { frames: MAX_FRAMES_A_SECOND, until: now + 1000 };
        if (allowance.frames-- <= 0) this.#refused++;
        // A page cannot see the pings of the WebSocket itself, so it sends empty frames.
        else if (octets.length === 0) client.send(EMPTY);
        else this.#pass(host, octets);
      },
      closed: () => {
        leave();
        if (this.#clients.get(host) === client) this.#clients.delete(host);
      },
    };
  }

  #pass(host: string, octets: Uint8Array): void {
    const frame = unlessGarbled(() => decodeTunnelFrame(octets));
    if (!frame) {
      this.#refused++;
      return;
    }
    const subject = subjectInto(frame.server);
    const receive = this.#receivers.get(subject);
    if (receive) receive({ host, port: frame.clientPort }, frame.octets);
    else this.bus.publish(`${subject}.${host}`, octets);
  }
}

/** A tunnel shows no token. But only a leg sends it media, and a leg is of a user who has signed in. */
function vouchedByMedia(client: WebSocketClient): WebSocketClient {
  let isVouchedFor = false;
  const send = (octets: Uint8Array): boolean => {
    if (!isVouchedFor && octets.length > 0) {
      isVouchedFor = true;
      client.vouch();
    }
    return client.send(octets);
  };
  return { ...client, send };
}
