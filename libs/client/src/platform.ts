import type { Codecs } from '@mcptt/audio';
import type { Flow, FlowListener, HostPort } from '@mcptt/sip';
import type { Clock } from '@mcptt/time';

export interface ServerFlow extends Flow {
  close(): void;
}

export interface MediaSocket {
  readonly port: number;
  send(octets: Uint8Array, to: HostPort): void;
  close(): void;
}

export interface Network {
  /** Opens a flow to a SIP edge. After a failure, the next attempt may go to another. */
  connect(listener: FlowListener): Promise<ServerFlow>;
  /** A UDP socket on a free port of this local address. */
  openSocket(host: string, receive: (octets: Uint8Array, from: HostPort) => void): Promise<MediaSocket>;
}

/** All that a client needs from where it runs. */
export interface Platform {
  clock: Clock;
  network: Network;
  codecs: Codecs;
}
