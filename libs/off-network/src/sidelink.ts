import type { HostPort } from '@mcptt/sip';
import type { Cancel } from '@mcptt/time';
import type { CallPriority } from './priority.js';

export interface SidelinkPacket {
  /** An IPv4 multicast address, or that of one handset. */
  to: HostPort;
  octets: Uint8Array;
  /** Of the call that the packet belongs to (TS 22.179 7.5). */
  priority: CallPriority;
}

/** @param from the sender's IPv4 address */
export type SidelinkReceiver = (octets: Uint8Array, from: string) => void;

/** UDP between the handsets that are in range of each other, as the ProSe sidelink carries it. Any packet may be lost. */
export interface Sidelink {
  /** This handset's own IPv4 address, which no other on the link has. */
  readonly address: string;
  /** It never throws. Whether a handset hears its own multicast is left open. */
  send(packet: SidelinkPacket): void;
  /** Receives from now on what is sent to a multicast address, or to our own. Each host and port is listened to once. */
  listen(at: HostPort, receive: SidelinkReceiver): Cancel;
  close(): void;
}
