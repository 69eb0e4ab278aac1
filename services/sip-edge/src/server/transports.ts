import { createServer } from 'node:tls';
import {
  advertisedHost,
  binding,
  Certificate,
  ConnectionGuard,
  Log,
  SETTINGS,
  Telemetry,
  VitalSigns,
} from '@mcptt/platform';
import { type Flow, type FlowListener, formatHostPort, type HostPort, type Transport } from '@mcptt/sip';
import { Dialler, TcpTransport, UdpTransport } from '@mcptt/sip/node';
import { type Cancel, systemClock } from '@mcptt/time';
import { Inject, Injectable, type OnModuleDestroy } from '@nestjs/common';
import type { Counter } from '@opentelemetry/api';
import { ConnectionWarden, type RefuseUnfinished } from '../guards/connection-warden.js';
import type { Settings } from '../settings.js';
import { TrustedPeers } from './trusted-peers.js';
import { WebSocketTransport } from './websockets.js';

/** A NAT drops our SYN without a word, and the call that waits behind it must not be slow for that. */
const TO_CLIENTS = { patienceMs: 150, pauseMs: 3_600_000 };
const TO_PEERS = { pauseMs: 500, capacity: 256 };
/** Messages that may wait for connections to peers, over all of them. */
const MAX_WAITING_FOR_PEERS = 10_000;

/** Where a trusted proxy listens: the address that it came from, with the port and the name in its Via. */
export interface PeerAddress extends HostPort {
  name: string;
}

/** The sockets of this edge, and the flows over them. */
@Injectable()
export class Transports implements OnModuleDestroy {
  readonly #oversized: Counter<{ transport: Flow['transport'] }>;
  /** The connection that each trusted proxy has last used, and the other way round. */
  readonly #peerConnections = new Map<string, Flow>();
  readonly #peerByConnection = new Map<string, string>();
  #waitingForPeers = 0;
  #warden: ConnectionWarden | undefined;
  #udp: UdpTransport | undefined;
  #tcp: TcpTransport | undefined;
  #tls: TcpTransport | undefined;
  #webSockets: WebSocketTransport | undefined;
  #toClients: Dialler | undefined;
  #toPeers: Dialler | undefined;

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly log: Log,
    private readonly vitals: VitalSigns,
    telemetry: Telemetry,
  ) {
    this.#oversized = telemetry.counter('sip_large_requests', 'Large requests to UDP clients, by how they went.', {
      transport: ['tcp', 'udp'],
    });
    const connections = (): number =>
      [this.#tcp, this.#tls, this.#webSockets].reduce((sum, each) => sum + (each?.connections ?? 0), 0);
    telemetry.gauge('sip_connections', 'Open TCP, TLS and WebSocket connections.', connections);
  }

  async open(owner: FlowListener, refuse: RefuseUnfinished): Promise<void> {
    const { MCPTT_BIND_HOST: host, MCPTT_SIP_PORT: port, MCPTT_MAX_CLIENTS: connections } = this.settings;
    const guard = new ConnectionGuard({ connections, octets: this.settings.MCPTT_MAX_REQUESTS_MB * 2 ** 19 });
    const trusted = new TrustedPeers(this.settings.MCPTT_TRUSTED_PEERS);
    const warden = (this.#warden = new ConnectionWarden(guard, (peer) => trusted.has(peer), refuse));
    const certificate = await Certificate.load(this.settings, this.log);
    const listener: FlowListener = {
      message: (octets, flow) => owner.message(octets, flow.transport === 'udp' ? this.#withStream(flow) : flow),
      closed: (flow, cause) => {
        warden.closed(flow);
        this.#forgetPeerAt(flow);
        owner.closed(flow, cause);
      },
    };
    this.#openDiallers(listener);
    const advertised = this.#advertised('tcp');
    this.#udp = await binding(`UDP port ${port}`, 'MCPTT_SIP_PORT', () =>
      UdpTransport.bind({ host, port }, listener, advertised),
    );
    this.#tcp = await binding(`TCP port ${port}`, 'MCPTT_SIP_PORT', () =>
      TcpTransport.listen({ host, port }, listener, { advertised, warden }),
    );
    this.vitals.addresses.sip = formatHostPort(advertised);
    const { MCPTT_SIP_WS_PORT: webPort } = this.settings;
    if (webPort !== undefined) {
      const own = await Certificate.load(this.settings, this.log, 'WS');
      this.#webSockets = await binding(`TCP port ${webPort}`, 'MCPTT_SIP_WS_PORT', () =>
        WebSocketTransport.listen({ host, port: webPort, certificate: own, guard }, listener, {
          ...advertised,
          port: webPort,
        }),
      );
    }
    if (!certificate) return;
    this.vitals.addresses.tls = formatHostPort(this.#advertised('tls'));
    const secure = createServer(certificate.options);
    certificate.serve(secure);
    const address = { host, port: this.settings.MCPTT_SIP_TLS_PORT };
    this.#tls = await binding(`TCP port ${address.port}`, 'MCPTT_SIP_TLS_PORT', () =>
      TcpTransport.listen(address, listener, { advertised: this.#advertised('tls'), warden, secure }),
    );
  }

  onModuleDestroy(): void {
    for (const each of [this.#udp, this.#tcp, this.#tls, this.#webSockets, this.#toClients, this.#toPeers])
      each?.close();
  }

  /** Undefined if it is a connection, and has closed. */
  flow(transport: Flow['transport'], id: string, remote: HostPort): Flow | undefined {
    if (transport === 'udp') return this.#udp && this.#withStream(this.#udp.flowTo(remote));
    return this.#tcp?.flow(id) ?? this.#tls?.flow(id) ?? this.#webSockets?.flow(id) ?? this.#toClients?.flow(id);
  }

  /** Its client has signed in. Undefined if it is no connection of a client's. */
  vouchFor(flow: Flow): Cancel | undefined {
    return this.#warden?.vouchFor(flow) ?? this.#webSockets?.vouchFor(flow);
  }

  /** A flow that outlasts the connections of a trusted proxy. It uses `arrival`, then the latest, then opens one. */
  toPeer(transport: 'tcp' | 'tls', peer: PeerAddress, arrival?: Flow): Flow {
    const id = `${transport}/${formatHostPort(peer)}/${peer.name}`;
    if (arrival && this.#peerConnections.get(id) !== arrival) {
      this.#forgetPeerAt(arrival);
      this.#peerConnections.set(id, arrival);
      this.#peerByConnection.set(arrival.id, id);
    }
    return {
      id,
      transport,
      remote: arrival?.remote ?? { host: peer.host, port: peer.port },
      local: this.#advertised(transport),
      send: (octets) =>
        arrival?.send(octets) === true ||
        this.#peerConnections.get(id)?.send(octets) === true ||
        this.#sendOnOwnConnection(transport, peer, octets),
    };
  }

  #forgetPeerAt(connection: Flow): void {
    const peer = this.#peerByConnection.get(connection.id);
    this.#peerByConnection.delete(connection.id);
    if (peer !== undefined && this.#peerConnections.get(peer) === connection) this.#peerConnections.delete(peer);
  }

  #sendOnOwnConnection(transport: 'tcp' | 'tls', { name, ...remote }: PeerAddress, octets: Uint8Array): boolean {
    if (this.#waitingForPeers >= MAX_WAITING_FOR_PEERS) return false;
    const tls = transport === 'tls' ? { name } : undefined;
    const reaching = this.#toPeers?.reach(remote, { from: this.#source, advertised: this.#advertised(transport), tls });
    if (!reaching) return false;
    this.#waitingForPeers++;
    void reaching.then((flow) => {
      this.#waitingForPeers--;
      flow?.send(octets);
    });
    return true;
  }

  /** RFC 3261 18.1.1, but only to the very address and port that the flow comes from. */
  #withStream(flow: Flow): Flow {
    const counted = (stream: Flow | undefined): Flow | undefined => {
      this.#oversized.add(1, { transport: stream?.transport ?? 'udp' });
      return stream;
    };
    const stream = (): Promise<Flow | undefined> | undefined => {
      const reaching = this.#toClients?.reach(flow.remote, { from: this.#source, advertised: flow.local });
      if (!reaching) counted(undefined);
      return reaching?.then(counted);
    };
    return { ...flow, stream };
  }

  #openDiallers(listener: FlowListener): void {
    const shared = { clock: systemClock, listener };
    this.#toClients = new Dialler({
      ...shared,
      ...TO_CLIENTS,
      capacity: this.settings.MCPTT_MAX_CLIENTS,
      onFailure: (remote, { message: cause }) =>
        this.log.info('A UDP client takes no TCP, so large requests go by UDP.', { to: formatHostPort(remote), cause }),
    });
    this.#toPeers = new Dialler({
      ...shared,
      ...TO_PEERS,
      onFailure: (remote, { message: cause }) =>
        this.log.warn('A proxy is out of reach.', { to: formatHostPort(remote), cause }),
    });
  }

  /** Our own connections come from the address that we listen on, unless that is a wildcard. */
  get #source(): string | undefined {
    const host = this.settings.MCPTT_BIND_HOST;
    return host === '0.0.0.0' || host === '::' ? undefined : host;
  }

  #advertised(transport: Transport): HostPort {
    const { settings } = this;
    const port =
      transport === 'tls'
        ? (settings.MCPTT_ADVERTISED_SIP_TLS_PORT ?? settings.MCPTT_SIP_TLS_PORT)
        : (settings.MCPTT_ADVERTISED_SIP_PORT ?? settings.MCPTT_SIP_PORT);
    return { host: advertisedHost(settings), port };
  }
}
