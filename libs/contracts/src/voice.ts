import { FORMATS, MalformedPacket, payloadIndex, type VoiceFormat } from '@mcptt/rtp';
import type { BurstId } from './floor-control.js';

export function voiceSubject(call: string): string {
  return `mcptt.call.${call}.voice`;
}

/** For the gateways alone: what a talker says in another format, turned into the call's. */
export function bearerVoiceSubject(call: string): string {
  return `mcptt.call.${call}.bearer-voice`;
}

export interface VoiceFrame {
  burst: BurstId;
  rtp: Uint8Array;
  /** Set if it is not the call's. Its payload type means nothing. */
  format?: VoiceFormat | undefined;
}

/** The frames of a call without floor control belong to no grant. */
export const NO_BURST: BurstId = { epoch: 0, number: 0 };

const HEADER = 12;
/** No epoch starts with this octet. */
const OTHER_FORMAT = 0xff;

/**
 * A frame between edges: no JSON, and the talker's RTP packet as it came. The first two fields are there only if that
 * is not in the call's format.
 * ```
 * | 0xff | place in FORMATS (u8) | epoch (float64) | burst number (u32) | RTP ... |
 * ```
 */
export function encodeVoiceFrame({ burst, rtp, format }: VoiceFrame): Uint8Array {
  const start = format ? 2 : 0;
  const octets = new Uint8Array(start + HEADER + rtp.length);
  if (format) octets.set([OTHER_FORMAT, payloadIndex(format)]);
  const header = new DataView(octets.buffer);
  header.setFloat64(start, burst.epoch);
  header.setUint32(start + 8, burst.number);
  octets.set(rtp, start + HEADER);
  return octets;
}

export function decodeVoiceFrame(octets: Uint8Array): VoiceFrame {
  const header = new DataView(octets.buffer, octets.byteOffset, octets.length);
  const start = octets[0] === OTHER_FORMAT ? 2 : 0;
  if (octets.length < start + HEADER) throw new MalformedPacket(`a voice frame of only ${octets.length} octets`);
  return {
    burst: { epoch: header.getFloat64(start), number: header.getUint32(start + 8) },
    rtp: octets.subarray(start + HEADER),
    format: start > 0 ? FORMATS[header.getUint8(1)] : undefined,
  };
}

export function sameBurst(a: BurstId | undefined, b: BurstId | undefined): boolean {
  return a?.epoch === b?.epoch && a?.number === b?.number;
}
