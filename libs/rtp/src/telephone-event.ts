import { MalformedPacket } from './errors.js';
import { u8 } from './octets.js';

/** The keys of a telephone, by their event codes (RFC 4733 3.2). */
export const DTMF_KEYS = '0123456789*#ABCD';

/**
 * The key of an event, if it is one. All the packets of one press have the same RTP timestamp (RFC 4733 2.3).
 * ```
 * |     event     |E|R| volume    |          duration             |
 * ```
 */
export function decodeKey(payload: Uint8Array): string | undefined {
  if (payload.length < 4) throw new MalformedPacket(`a telephone event needs 4 octets, not ${payload.length}`);
  return DTMF_KEYS[u8(payload, 0)];
}
