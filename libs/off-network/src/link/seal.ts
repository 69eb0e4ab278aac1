// Our extension: what proves a packet, and tells its copies from its repeats. It sits where the packet's own standard
// lets a reader skip it, so a handset without keys still understands us.
import { ofU16, ofU32, RTCP_APP, u32, u8 } from '@mcptt/rtp';
import type { HostPort } from '@mcptt/sip';
import type { Cryptography } from '../cryptography.js';
import { type CallPriority, decodePriority, encodePriority } from '../priority.js';
import { octetsOf } from './ports.js';

export type PacketKind = 'monp' | 'rtp' | 'rtcp' | 'ours';

export interface Stamp {
  /** Random, for as long as a handset runs. */
  sender: number;
  /** Counts all of its packets. */
  counter: number;
  /** UTC. */
  seconds: number;
  priority: CallPriority;
}

const [STAMP, MAC] = [13, 10];
const SEAL = STAMP + MAC + 1;
const PADDING_BIT = 0x20;
const LEAD_IN: Record<PacketKind, number[]> = {
  // An optional element with a 16-bit length, whose tag the standard has not given out.
  monp: [0x7f, ...ofU16(SEAL)],
  // Padding, whose last octet counts it (RFC 3550 5.1).
  rtp: [],
  // A further APP packet, named MCSL.
  rtcp: [0x80, RTCP_APP, ...ofU16(2 + SEAL / 4), ...ofU32(0), 0x4d, 0x43, 0x53, 0x4c],
  ours: [],
};

/** Under one key, for one destination. */
export interface Sealing {
  cryptography: Cryptography;
  key: Uint8Array;
  kind: PacketKind;
  to: HostPort;
}

/**
 * ```
 * | packet | lead-in | sender (32) | counter (32) | seconds (32) | priority (8) | MAC (80) | 24 (8) |
 * ```
 */
export function seal(octets: Uint8Array, { sender, counter, seconds, priority }: Stamp, sealing: Sealing): Uint8Array {
  const stamp = [...ofU32(sender), ...ofU32(counter), ...ofU32(seconds), encodePriority(priority)];
  const sealed = new Uint8Array(octets.length + LEAD_IN[sealing.kind].length + SEAL);
  sealed.set(octets);
  sealed.set([...LEAD_IN[sealing.kind], ...stamp], octets.length);
  if (sealing.kind === 'rtp') sealed[0] = u8(sealed, 0) | PADDING_BIT;
  sealed.set([...macOf(sealed, sealing), SEAL], sealed.length - MAC - 1);
  return sealed;
}

/** What a packet says of itself, unproven. */
export function stampOf(sealed: Uint8Array): Stamp | undefined {
  const at = sealed.length - SEAL;
  if (at < 0 || u8(sealed, sealed.length - 1) !== SEAL) return undefined;
  const priority = decodePriority(u8(sealed, at + 12));
  return { sender: u32(sealed, at), counter: u32(sealed, at + 4), seconds: u32(sealed, at + 8), priority };
}

/** The packet as it was before sealing, if the key's owner has sealed it for this destination. */
export function unseal(sealed: Uint8Array, sealing: Sealing): Uint8Array | undefined {
  const end = sealed.length - SEAL - LEAD_IN[sealing.kind].length;
  if (end < 0) return undefined;
  const theirs = sealed.subarray(-MAC - 1);
  if (macOf(sealed, sealing).reduce((wrong, octet, at) => wrong | (octet ^ u8(theirs, at)), 0) !== 0) return undefined;
  const octets = Uint8Array.from(sealed.subarray(0, end));
  if (sealing.kind === 'rtp') octets[0] = u8(octets, 0) & ~PADDING_BIT;
  return octets;
}

function macOf(sealed: Uint8Array, { cryptography, key, to }: Sealing): Uint8Array {
  const destination = Uint8Array.of(...octetsOf(to.host), ...ofU16(to.port));
  return cryptography.mac(key, destination, sealed.subarray(0, -MAC - 1)).subarray(0, MAC);
}
