// Where things are in a protected packet (RFC 7714 8.2 and 9.2). Headers are authenticated and stay readable.
//
//   SRTP:  | RTP header       | ciphertext | tag (16) |                    MKI, if any | ROC (4), if carried |
//   SRTCP: | first 8 octets   | ciphertext | tag (16) | E, index (4)     | MKI, if any |
import { MalformedPacket } from '../errors.js';
import { u8 } from '../octets.js';
import { isRtcp } from '../rtcp.js';
import { GCM_TAG_OCTETS } from './aes-gcm.js';
import type { Trailer } from './session-keys.js';

export const RTCP_HEADER_OCTETS = 8;
export const RTCP_INDEX_OCTETS = 4;
export const ROC_OCTETS = 4;
/** The E flag, which says that an SRTCP packet is encrypted. The index is below it. */
export const ENCRYPTED = 2 ** 31;
/** An SRTP index is the roll-over counter times this, plus the sequence number. */
export const SEQUENCES = 2 ** 16;

/** How much longer protection makes an RTP packet. */
export function srtpOverhead({ mki, carriesRoc }: Trailer): number {
  return GCM_TAG_OCTETS + (mki?.length ?? 0) + (carriesRoc ? ROC_OCTETS : 0);
}

/** How much longer protection makes an RTCP packet. */
export function srtcpOverhead({ mki }: Trailer): number {
  return GCM_TAG_OCTETS + RTCP_INDEX_OCTETS + (mki?.length ?? 0);
}

/** The MKI of an SRTP or SRTCP packet. Nothing vouches for it until the key that it names has opened the packet. */
export function mkiOf(packet: Uint8Array, mkiOctets: number, carriesRoc = false): Uint8Array {
  const end = packet.length - (carriesRoc && !isRtcp(packet) ? ROC_OCTETS : 0);
  if (end - mkiOctets < RTCP_HEADER_OCTETS + RTCP_INDEX_OCTETS + GCM_TAG_OCTETS)
    throw new MalformedPacket(`${packet.length} octets cannot hold a header, a tag and an MKI of ${mkiOctets}`);
  return packet.subarray(end - mkiOctets, end);
}

/** RFC 7714 8.1 and 9.1: the salt, XORed with 2 octets of zero, the SSRC and a 48-bit index. */
export function nonceOf(salt: Uint8Array, ssrc: number, index: number): Uint8Array {
  const nonce = new Uint8Array(salt);
  const mix = (at: number, octets: number, value: number): void => {
    for (let last = at + octets - 1; last >= at; last--, value >>>= 8) nonce[last] = u8(nonce, last) ^ value;
  };
  mix(2, 4, ssrc);
  mix(6, 4, Math.floor(index / SEQUENCES));
  mix(10, 2, index % SEQUENCES);
  return nonce;
}
