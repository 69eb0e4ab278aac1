/** Those over plain sockets. */
export const TRANSPORTS = ['tcp', 'udp', 'tls'] as const;
export type Transport = (typeof TRANSPORTS)[number];
/** RFC 7118. */
export type WebSocketTransport = 'ws' | 'wss';

export function isWebSocket(transport: Flow['transport']): transport is WebSocketTransport {
  return transport === 'ws' || transport === 'wss';
}

/**
 * The path between us and one peer (RFC 5626): a connection, or a pair of UDP addresses. Everything for a peer goes
 * back down the flow that it opened, never to an address that it merely named. That crosses NAT, and lets nobody aim
 * us at a third party.
 */
export interface Flow {
  /** Never the same for two connections, even from one address. */
  readonly id: string;
  readonly transport: Transport | WebSocketTransport;
  readonly remote: HostPort;
  /** Our address as it appears in Via and Contact. */
  readonly local: HostPort;
  /** The flow that carries this one, if several share it. */
  readonly link?: Flow;
  /** The proxies that a request outside a dialog has to pass, as in Path (RFC 3327). */
  readonly routes?: readonly string[] | undefined;
  /** False if the flow is closed. */
  send(octets: Uint8Array): boolean;
  /** A connection to the same peer, for a request that is too large for UDP. Undefined if there is none to be had. */
  stream?(): Promise<Flow | undefined> | undefined;
}

/** The flow whose closing ends this one. */
export function linkOf(flow: Flow): Flow {
  return flow.link ?? flow;
}

export interface HostPort {
  host: string;
  port: number;
}

export function formatHostPort({ host, port }: HostPort): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}

/** A URI that reaches us over this flow's transport. */
export function localUri({ local, transport }: Flow, user: string): string {
  // RFC 7118 5.2: only a Via tells a secure WebSocket from a plain one.
  const parameter = transport === 'udp' ? '' : `;transport=${isWebSocket(transport) ? 'ws' : transport}`;
  return `sip:${user}@${formatHostPort(local)}${parameter}`;
}

/** What a transport tells its owner. */
export interface FlowListener {
  /** One whole message. */
  message(octets: Uint8Array, flow: Flow): void;
  /** `cause` is given if the flow broke, or we had to close it. */
  closed(flow: Flow, cause?: Error): void;
}

export function defaultPort(transport: string): number {
  return transport.toLowerCase() === 'tls' ? 5061 : 5060;
}
