import { MalformedPacket, u16, u8 } from '@mcptt/rtp';

const IP_HEADER = 20;
const UDP = 17;
/** Version and header length, "don't fragment", and 64 hops. */
const TEMPLATE = Uint8Array.of(0x45, 0, 0, 0, 0, 0, 0x40, 0, 64, UDP);
const ZERO = '0'.charCodeAt(0);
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
  octets.set(TEMPLATE);
  putU16(octets, 2, octets.length);
  putAddress(octets, 12, source);
  putAddress(octets, 16, destination);
  putU16(octets, 10, checksum(octets, IP_HEADER));
  putU16(octets, IP_HEADER, port);
  putU16(octets, IP_HEADER + 2, port);
  putU16(octets, IP_HEADER + 4, octets.length - IP_HEADER);
  octets.set(payload, HEADER_OCTETS);
  return octets;
}

export function decodeIpPacket(octets: Uint8Array): UdpPacket {
  const start = 4 * (u8(octets, 0) & 0x0f);
  const isWhole = start >= IP_HEADER && octets.length >= start + 8 && u16(octets, 2) === octets.length;
  if (u8(octets, 0) >> 4 !== 4 || !isWhole || u8(octets, 9) !== UDP)
    throw new MalformedPacket('not a whole UDP packet in IPv4');
  if (checksum(octets, start) !== 0) throw new MalformedPacket('the IP checksum is wrong');
  const [source, destination] = [addressAt(octets, 12), addressAt(octets, 16)];
  return { source, destination, port: u16(octets, start + 2), payload: octets.subarray(start + 8) };
}

function addressAt(octets: Uint8Array, at: number): string {
  return `${u8(octets, at)}.${u8(octets, at + 1)}.${u8(octets, at + 2)}.${u8(octets, at + 3)}`;
}

/** Digit by digit, into octets that are still 0. This is done for every frame. */
function putAddress(octets: Uint8Array, at: number, address: string): void {
  for (let index = 0; index < address.length; index++) {
    if (address[index] === '.') at++;
    else octets[at] = 10 * u8(octets, at) + address.charCodeAt(index) - ZERO;
  }
}

function putU16(octets: Uint8Array, at: number, value: number): void {
  octets[at] = value >> 8;
  octets[at + 1] = value;
}

/** RFC 1071. */
function checksum(octets: Uint8Array, length: number): number {
  let sum = 0;
  for (let at = 0; at < length; at += 2) sum += u16(octets, at);
  while (sum > 0xffff) sum = (sum & 0xffff) + (sum >>> 16);
  return ~sum & 0xffff;
}
