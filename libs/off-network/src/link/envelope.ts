// Our extension: a packet on its way through UE-to-UE relays.
import { ofU16, u16, u8 } from '@mcptt/rtp';
import type { HostPort } from '@mcptt/sip';
import { octetsOf } from './ports.js';

const VERSION = 1;
const HEADER = 12;

export interface Envelope {
  /** The relays that it has passed. With 0, its own sender asks them to carry it. */
  hops: number;
  /** The address of the handset that has made the packet. */
  origin: string;
  to: HostPort;
  /** With its seal. */
  packet: Uint8Array;
}

/**
 * ```
 * | 1 (8) | hops (8) | origin (32) | destination (32) | its port (16) | packet ... |
 * ```
 */
export function encodeEnvelope({ hops, origin, to, packet }: Envelope): Uint8Array {
  const octets = new Uint8Array(HEADER + packet.length);
  octets.set([VERSION, hops, ...octetsOf(origin), ...octetsOf(to.host), ...ofU16(to.port)]);
  octets.set(packet, HEADER);
  return octets;
}

export function decodeEnvelope(octets: Uint8Array): Envelope | undefined {
  if (octets.length <= HEADER || u8(octets, 0) !== VERSION) return undefined;
  const addressAt = (at: number): string => octets.subarray(at, at + 4).join('.');
  const to = { host: addressAt(6), port: u16(octets, 10) };
  return { hops: u8(octets, 1), origin: addressAt(2), to, packet: octets.subarray(HEADER) };
}
