import { MalformedPacket, ofU16, u16, u8 } from '@mcptt/rtp';

const IP_HEADER = 20;
const UDP = 17;
/** The IPv4 and UDP headers of each packet on a bearer. */
export const HEADER_OCTETS = IP_HEADER + 8;

export interface UdpPacket {
  source: string;
  destination: string;
  /** At both ends. */
  port: number;
  payload: Uint8Array;
}

/** What MB2-U carries (TS 29.468 7): a whole IPv4 packet. Its UDP checksum is 0, which means none. */
export function encodeIpPacket({ source, destination, port, payload }: UdpPacket): Uint8Array {
  const octets = new Uint8Array(HEADER_OCTETS + payload.length);
  const addresses = `${source}.${destination}`.split('.').map(Number);
  // Version and header length, total length, "don't fragment", and 64 hops.
  octets.set([0x45, 0, ...ofU16(octets.length), 0, 0, 0x40, 0, 64, UDP, 0, 0, ...addresses]);
  octets.set(ofU16(checksum(octets.subarray(0, IP_HEADER))), 10);
  octets.set([...ofU16(port), ...ofU16(port), ...ofU16(octets.length - IP_HEADER)], IP_HEADER);
  octets.set(payload, HEADER_OCTETS);
  return octets;
}

export function decodeIpPacket(octets: Uint8Array): UdpPacket {
  const start = 4 * (u8(octets, 0) & 0x0f);
  const isWhole = start >= IP_HEADER && octets.length >= start + 8 && u16(octets, 2) === octets.length;
  if (u8(octets, 0) >> 4 !== 4 || !isWhole || u8(octets, 9) !== UDP)
    throw new MalformedPacket('not a whole UDP packet in IPv4');
  if (checksum(octets.subarray(0, start)) !== 0) throw new MalformedPacket('the IP checksum is wrong');
  const [source, destination] = [octets.subarray(12, 16).join('.'), octets.subarray(16, 20).join('.')];
  return { source, destination, port: u16(octets, start + 2), payload: octets.subarray(start + 8) };
}

/** RFC 1071. */
function checksum(header: Uint8Array): number {
  let sum = 0;
  for (let at = 0; at < header.length; at += 2) sum += u16(header, at);
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >>> 16);
  return ~sum & 0xffff;
}
