// Our extension: what a handset and its UE-to-network relay say to each other. docs/relay-to-network.md draws each layout.
import { type CallPriority, decodePriority, encodePriority } from '@mcptt/off-network';
import { joined, ofU16, ofU32, u16, u32, u8 } from '@mcptt/rtp';
import type { Flow } from '@mcptt/sip';

export const NONCE_OCTETS = 12;
export const MARK_OCTETS = 8;
const TRANSPORTS = ['tcp', 'udp', 'tls', 'ws', 'wss'] as const satisfies Flow['transport'][];
const REFUSALS = ['full', 'no-network'] as const;
export type TunnelRefusal = (typeof REFUSALS)[number];

/** One packet between the two. `nonce` is the handset's, and `marks` stand for the groups whose shared voice it can take. */
export type Packet =
  | { type: 'open'; nonce: Uint8Array; marks: Uint8Array[] }
  | { type: 'opened'; nonce: Uint8Array; relayNonce: Uint8Array; transport: Flow['transport'] }
  | { type: 'refused'; nonce: Uint8Array; cause: TunnelRefusal }
  | { type: 'up' | 'down'; counter: number; encrypted: Uint8Array };

/** What an `up` or `down` packet has inside. A `port` is one that the handset has named in SDP. */
export type Unit =
  | { type: 'segment'; number: number; priority: CallPriority; isLast: boolean; octets: Uint8Array }
  /** All before `next` have come, and bit n of `beyond` is for `next + n`. */
  | { type: 'ack'; next: number; beyond: number }
  | { type: 'voice'; port: number; octets: Uint8Array }
  | { type: 'probe' | 'close' };

/** What segments add up to. */
export type Message =
  | { type: 'sip'; octets: Uint8Array }
  | { type: 'control'; port: number; octets: Uint8Array }
  /** The frames of a shared stream are for this port, from number `from` on. */
  | { type: 'follow'; port: number; stream: number; from: number; payloadType: number };

/** A frame of a group's voice, sent once for all who listen. */
export interface SharedFrame {
  stream: number;
  number: number;
  rtp: Uint8Array;
}

/**
 * ```
 * open     | 1 | nonce (96) | marks (64 each) ... |
 * opened   | 2 | nonce (96) | the relay's nonce (96) | transport (8) |
 * refused  | 3 | nonce (96) | cause (8) |
 * up       | 4 | counter (32) | an encrypted unit ... |
 * down     | 5 | counter (32) | an encrypted unit ... |
 * ```
 */
export function encodePacket(packet: Packet): Uint8Array {
  switch (packet.type) {
    case 'open':
      return joined([1], packet.nonce, ...packet.marks);
    case 'opened':
      return joined([2], packet.nonce, packet.relayNonce, [TRANSPORTS.indexOf(packet.transport)]);
    case 'refused':
      return joined([3], packet.nonce, [REFUSALS.indexOf(packet.cause)]);
    default:
      return joined([packet.type === 'up' ? 4 : 5, ...ofU32(packet.counter)], packet.encrypted);
  }
}

export function decodePacket(octets: Uint8Array): Packet | undefined {
  const type = u8(octets, 0);
  if ((type === 4 || type === 5) && octets.length > 5)
    return { type: type === 4 ? 'up' : 'down', counter: u32(octets, 1), encrypted: octets.subarray(5) };
  const [nonce, rest] = [octets.subarray(1, 1 + NONCE_OCTETS), octets.subarray(1 + NONCE_OCTETS)];
  if (nonce.length < NONCE_OCTETS) return undefined;
  if (type === 1 && rest.length % MARK_OCTETS === 0) {
    const markAt = (_: unknown, index: number): Uint8Array =>
      rest.subarray(index * MARK_OCTETS).subarray(0, MARK_OCTETS);
    return { type: 'open', nonce, marks: Array.from({ length: rest.length / MARK_OCTETS }, markAt) };
  }
  const transport = type === 2 && rest.length === NONCE_OCTETS + 1 && TRANSPORTS[u8(rest, NONCE_OCTETS)];
  if (transport) return { type: 'opened', nonce, relayNonce: rest.subarray(0, NONCE_OCTETS), transport };
  const cause = type === 3 && rest.length === 1 && REFUSALS[u8(rest, 0)];
  return cause ? { type: 'refused', nonce, cause } : undefined;
}

/**
 * ```
 * segment  | 1 | number (16) | priority (8) | is last (8) | part of a message ... |
 * ack      | 2 | next (16) | beyond (32) |
 * voice    | 3 | port (16) | RTP ... |
 * probe    | 4 |
 * close    | 5 |
 * ```
 */
export function encodeUnit(unit: Unit): Uint8Array {
  switch (unit.type) {
    case 'segment':
      return joined([1, ...ofU16(unit.number), encodePriority(unit.priority), Number(unit.isLast)], unit.octets);
    case 'ack':
      return joined([2], ofU16(unit.next), ofU32(unit.beyond));
    case 'voice':
      return joined([3, ...ofU16(unit.port)], unit.octets);
    default:
      return Uint8Array.of(unit.type === 'probe' ? 4 : 5);
  }
}

export function decodeUnit(octets: Uint8Array): Unit | undefined {
  const [type, number, { length }] = [u8(octets, 0), u16(octets, 1), octets];
  if (type === 1 && length > 5) {
    const priority = decodePriority(u8(octets, 3));
    return { type: 'segment', number, priority, isLast: u8(octets, 4) !== 0, octets: octets.subarray(5) };
  }
  if (type === 2 && length === 7) return { type: 'ack', next: number, beyond: u32(octets, 3) };
  if (type === 3 && length > 3) return { type: 'voice', port: number, octets: octets.subarray(3) };
  return (type === 4 || type === 5) && length === 1 ? { type: type === 4 ? 'probe' : 'close' } : undefined;
}

/**
 * ```
 * sip      | 1 | a SIP message or keep-alive ... |
 * control  | 2 | port (16) | RTCP ... |
 * follow   | 3 | port (16) | stream (32) | from (32) | payload type (8) |
 * ```
 */
export function encodeMessage(message: Message): Uint8Array {
  if (message.type === 'sip') return joined([1], message.octets);
  if (message.type === 'control') return joined([2, ...ofU16(message.port)], message.octets);
  return joined([3], ofU16(message.port), ofU32(message.stream), ofU32(message.from), [message.payloadType]);
}

export function decodeMessage(octets: Uint8Array): Message | undefined {
  const [type, port, { length }] = [u8(octets, 0), u16(octets, 1), octets];
  if (type === 1 && length > 1) return { type: 'sip', octets: octets.subarray(1) };
  if (type === 2 && length > 3) return { type: 'control', port, octets: octets.subarray(3) };
  if (type !== 3 || length !== 12) return undefined;
  return { type: 'follow', port, stream: u32(octets, 3), from: u32(octets, 7), payloadType: u8(octets, 11) & 0x7f };
}

/**
 * ```
 * | stream (32) | number (32) | RTP ... |
 * ```
 */
export function encodeShared({ stream, number, rtp }: SharedFrame): Uint8Array {
  return joined(ofU32(stream), ofU32(number), rtp);
}

export function decodeShared(octets: Uint8Array): SharedFrame | undefined {
  return octets.length > 8 ? { stream: u32(octets, 0), number: u32(octets, 4), rtp: octets.subarray(8) } : undefined;
}

export function newNonce(random: () => number): Uint8Array {
  return Uint8Array.from({ length: NONCE_OCTETS }, () => Math.floor(random() * 256));
}

/** For two of one length. */
export function isSame(one: Uint8Array, other: Uint8Array): boolean {
  return one.every((octet, at) => octet === other[at]);
}
