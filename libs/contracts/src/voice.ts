import type { BurstId } from './floor-control.js';

export function voiceSubject(call: string): string {
  return `mcptt.call.${call}.voice`;
}

export interface VoiceFrame {
  burst: BurstId;
  rtp: Uint8Array;
}

/** The frames of a call without floor control belong to no grant. */
export const NO_BURST: BurstId = { epoch: 0, number: 0 };

const HEADER = 12;

/**
 * A frame between edges: no JSON, and the talker's RTP packet as it came.
 * ```
 * | epoch (float64) | burst number (u32) | RTP ... |
 * ```
 */
export function encodeVoiceFrame({ burst, rtp }: VoiceFrame): Uint8Array {
  const octets = new Uint8Array(HEADER + rtp.length);
  const header = new DataView(octets.buffer);
  header.setFloat64(0, burst.epoch);
  header.setUint32(8, burst.number);
  octets.set(rtp, HEADER);
  return octets;
}

export function decodeVoiceFrame(octets: Uint8Array): VoiceFrame {
  const header = new DataView(octets.buffer, octets.byteOffset, octets.length);
  return { burst: { epoch: header.getFloat64(0), number: header.getUint32(8) }, rtp: octets.subarray(HEADER) };
}

export function sameBurst(a: BurstId | undefined, b: BurstId | undefined): boolean {
  return a?.epoch === b?.epoch && a?.number === b?.number;
}
