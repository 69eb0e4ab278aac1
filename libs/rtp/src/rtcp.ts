import { MalformedPacket } from './errors.js';
import { ofU16, ofU32, u16, u32, u8 } from './octets.js';

export const RTCP_RECEIVER_REPORT = 201;
export const RTCP_APP = 204;

export interface RtcpPacket {
  /** The five bits after the padding flag: a count of reports, or the subtype of an APP packet. */
  subtype: number;
  type: number;
  ssrc: number;
  /** Whatever follows the SSRC: a whole number of 32-bit words. */
  body: Uint8Array;
}

/** RFC 5761 4: the second octet tells RTCP from RTP where both reach one port. */
export function isRtcp(octets: Uint8Array): boolean {
  const type = u8(octets, 1);
  return u8(octets, 0) >> 6 === 2 && type >= 192 && type <= 223;
}

/**
 * RFC 3550 6.4; a datagram may hold several back to back.
 * ```
 * |V=2|P| subtype |     type      |      length in words - 1      |
 * |                             SSRC                              |
 * ```
 */
export function decodeRtcp(datagram: Uint8Array): RtcpPacket[] {
  const packets: RtcpPacket[] = [];
  let rest = datagram;
  do {
    if (!isRtcp(rest)) throw new MalformedPacket('not RTCP');
    const length = 4 * (u16(rest, 2) + 1);
    if (length > rest.length) throw new MalformedPacket(`RTCP length says ${length} octets, ${rest.length} came`);
    const padding = u8(rest, 0) & 0x20 ? u8(rest, length - 1) : 0;
    if (padding > length) throw new MalformedPacket(`RTCP padding of ${padding} octets in a packet of ${length}`);
    packets.push({
      subtype: u8(rest, 0) & 0x1f,
      type: u8(rest, 1),
      ssrc: u32(rest, 4),
      body: rest.subarray(8, length - padding),
    });
    rest = rest.subarray(length);
  } while (rest.length > 0);
  return packets;
}

export function encodeRtcp({ subtype, type, ssrc, body }: RtcpPacket): Uint8Array {
  return Uint8Array.of(0x80 | subtype, type, ...ofU16(body.length / 4 + 1), ...ofU32(ssrc), ...body);
}

/** An empty receiver report. It opens a NAT binding (RFC 6263 4.3) and cannot be mistaken for speech. */
export function encodeKeepAlive(ssrc: number): Uint8Array {
  return encodeRtcp({ subtype: 0, type: RTCP_RECEIVER_REPORT, ssrc, body: new Uint8Array() });
}
