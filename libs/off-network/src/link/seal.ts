// Our extension: what proves a packet, and tells its copies from its repeats. It is added after any encryption, so a
// relay can check and repeat a packet without reading it.
import { ofU16, ofU32, u32, u8 } from '@mcptt/rtp';
import type { HostPort } from '@mcptt/sip';
import type { Cryptography } from '../cryptography.js';
import { type CallPriority, decodePriority, encodePriority } from '../priority.js';
import { octetsOf } from './ports.js';

export type PacketKind = 'monp' | 'rtp' | 'rtcp' | 'shared-voice' | 'ours';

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
/** Tells an encrypted packet from a plain one. The MAC begins with it too, so neither can pass for the other. */
const ENCRYPTED = [...new TextEncoder().encode('MCSL')];
const LEAD_IN: Record<PacketKind, number[]> = {
  // An optional element with a 16-bit length, whose tag the standard has not given out.
  monp: [0x7f, ...ofU16(SEAL)],
  rtp: ENCRYPTED,
  rtcp: ENCRYPTED,
  'shared-voice': ENCRYPTED,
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
  return Uint8Array.from(sealed.subarray(0, end));
}

/** For a handset without keys, which would play it as noise. */
export function isEncrypted(packet: Uint8Array): boolean {
  const at = packet.length - SEAL - ENCRYPTED.length;
  return packet.at(-1) === SEAL && ENCRYPTED.every((octet, offset) => octet === packet[at + offset]);
}

function macOf(sealed: Uint8Array, { cryptography, key, kind, to }: Sealing): Uint8Array {
  const label = LEAD_IN[kind] === ENCRYPTED ? ENCRYPTED : [];
  const context = Uint8Array.of(...label, ...octetsOf(to.host), ...ofU16(to.port));
  return cryptography.mac(key, context, sealed.subarray(0, -MAC - 1)).subarray(0, MAC);
}
