import { MalformedPacket } from './errors.js';
import { ofU16, ofU32, u16, u32, u8 } from './octets.js';

export interface RtpPacket {
  marker: boolean;
  payloadType: number;
  sequence: number;
  timestamp: number;
  ssrc: number;
  payload: Uint8Array;
}

const FIXED_HEADER = 12;

/**
 * RFC 3550 5.1
 * ```
 * |V=2|P|X|  CC   |M|     PT      |       sequence number         |
 * |                           timestamp                           |
 * |                             SSRC                              |
 * |   CC CSRCs, a header extension if X, payload, padding if P    |
 * ```
 */
export function decodeRtp(octets: Uint8Array): RtpPacket {
  const start = rtpHeaderOctets(octets);
  const end = octets.length - (u8(octets, 0) & 0x20 ? u8(octets, octets.length - 1) : 0);
  if (start > end) throw new MalformedPacket(`RTP header of ${start} octets in a packet of ${end}`);
  return {
    marker: u8(octets, 1) >= 0x80,
    payloadType: u8(octets, 1) & 0x7f,
    sequence: u16(octets, 2),
    timestamp: u32(octets, 4),
    ssrc: u32(octets, 8),
    payload: octets.subarray(start, end),
  };
}

/** Where the payload starts. It trusts nothing after the header, which may be encrypted. */
export function rtpHeaderOctets(octets: Uint8Array): number {
  if (octets.length < FIXED_HEADER) throw new MalformedPacket(`RTP needs 12 octets, not ${octets.length}`);
  const first = u8(octets, 0);
  if (first >> 6 !== 2) throw new MalformedPacket(`RTP version ${first >> 6}`);
  let start = FIXED_HEADER + 4 * (first & 0x0f);
  if (first & 0x10) start += 4 + 4 * u16(octets, start + 2);
  if (start > octets.length) throw new MalformedPacket(`RTP header of ${start} octets in a packet of ${octets.length}`);
  return start;
}

export function encodeRtp({ marker, payloadType, sequence, timestamp, ssrc, payload }: RtpPacket): Uint8Array {
  const octets = new Uint8Array(FIXED_HEADER + payload.length);
  octets.set([0x80, (marker ? 0x80 : 0) | payloadType, ...ofU16(sequence), ...ofU32(timestamp), ...ofU32(ssrc)]);
  octets.set(payload, FIXED_HEADER);
  return octets;
}

/** The packet under the number that a listener gave its codec in SDP. It is copied only if that differs. */
export function withPayloadType(octets: Uint8Array, payloadType: number): Uint8Array {
  const second = u8(octets, 1);
  if ((second & 0x7f) === payloadType) return octets;
  const copy = Uint8Array.from(octets);
  copy[1] = (second & 0x80) | payloadType;
  return copy;
}

/** How far sequence number `to` is ahead of `from`, across a wrap; negative if it is behind. */
export function sequenceDistance(from: number, to: number): number {
  return ((to - from) << 16) >> 16;
}
