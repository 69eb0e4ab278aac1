import type { Codecs } from '@mcptt/audio';
import type { Radio } from '@mcptt/off-network';
import type { Flow, FlowListener, HostPort } from '@mcptt/sip';
import type { Cancel, Clock } from '@mcptt/time';

export interface ServerFlow extends Flow {
  /** The user whose handset carries the flow, if it goes through a UE-to-network relay. Sockets then last only as long. */
  readonly relay?: string | undefined;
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

/** A broadcast bearer, as it was announced. */
export interface BearerAddress {
  /** 12 hexadecimal digits. */
  tmgi: string;
  serviceAreas: readonly number[];
  /** Its packets go to these UDP ports of this IPv4 multicast address. */
  address: string;
  ports: readonly number[];
}

export interface BearerListener {
  /** The payload of a UDP packet. Several listeners may be given the same array, and none changes it. */
  onPacket(port: number, octets: Uint8Array): void;
  /** Whether the bearer can be received here. At first it cannot. A modem that has no way to tell says true once. */
  onCoverage(isCovered: boolean): void;
}

/** The radio's part in broadcast and paging, as an eMBMS middleware offers it. */
export interface Modem {
  /** Receives the bearer, also while the radio is idle, until the result is called. */
  monitor(bearer: BearerAddress, listener: BearerListener): Cancel;
  /** A page has come, so an idle radio should connect now (a service request). */
  wake(): void;
}

/** All that a client needs from where it runs. */
export interface Platform {
  clock: Clock;
  network: Network;
  codecs: Codecs;
  /** Without one, every call comes by unicast. */
  modem?: Modem | undefined;
}

/** A client with a profile needs a sidelink, and may do without a network. It closes the sidelink when it closes. */
export interface HandsetPlatform extends Omit<Platform, 'network'> {
  network?: Network | undefined;
  offNetwork?: (Pick<Radio, 'sidelink' | 'cryptography'> & Partial<Pick<Radio, 'random'>>) | undefined;
}
