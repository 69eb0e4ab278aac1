// The datagrams between the emulator and the processes of handsets. They stand in for the air, and follow no standard.
//
//   subscribe    1
//   unsubscribe  2
//   news         3 | part | parts | { TMGI (6) | count (2) | service area (2) ... } ...
//   packets      4 | { TMGI (6) | service area (2) | 1 in the bearer's first area, else 0 | length (2) | IP packet } ...
//
// Those from 5 on are the sidelink's.
import { MalformedPacket, ofU16, u16, u8 } from '@mcptt/rtp';
import { decodeSidelink, encodeSidelink, type SidelinkDatagram } from './sidelink-wire.js';

const TMGI_OCTETS = 6;
/** With 256 service areas each, these still fit one datagram. */
const BEARERS_PER_PART = 64;
const PACKET = { area: 6, isFirstArea: 8, length: 9, header: 11 };
/** Packets share a datagram up to this size. Node reads only 32 datagrams of a socket in each turn of its event loop. */
const SHARED_OCTETS = 1400;

export interface BearerOnAir {
  /** 12 hexadecimal digits. */
  tmgi: string;
  serviceAreas: readonly number[];
}

/** A packet as one service area broadcasts it. */
export interface Transmission {
  tmgi: string;
  serviceArea: number;
  /** Marks one of the areas' copies, for the handsets that are in all of them. */
  isFirstArea: boolean;
  ipPacket: Uint8Array;
}

export interface News {
  type: 'news';
  part: number;
  parts: number;
  bearers: BearerOnAir[];
}

export interface Packets {
  type: 'packets';
  transmissions: Transmission[];
}

export type Datagram = { type: 'subscribe' } | { type: 'unsubscribe' } | News | Packets | SidelinkDatagram;

export function packetsOf(transmissions: readonly Transmission[]): Packets[] {
  const datagrams: Packets[] = [];
  let room = 0;
  for (const transmission of transmissions) {
    const size = PACKET.header + transmission.ipPacket.length;
    if (size > room) {
      datagrams.push({ type: 'packets', transmissions: [] });
      room = SHARED_OCTETS - 1;
    }
    datagrams.at(-1)?.transmissions.push(transmission);
    room -= size;
  }
  return datagrams;
}

export function newsOf(bearers: readonly BearerOnAir[]): News[] {
  const parts = Math.max(1, Math.ceil(bearers.length / BEARERS_PER_PART));
  return Array.from({ length: parts }, (_, part) => ({
    type: 'news',
    part,
    parts,
    bearers: bearers.slice(part * BEARERS_PER_PART, (part + 1) * BEARERS_PER_PART),
  }));
}

export function encode(datagram: Datagram): Uint8Array {
  switch (datagram.type) {
    case 'subscribe':
      return Uint8Array.of(1);
    case 'unsubscribe':
      return Uint8Array.of(2);
    case 'news': {
      const bearers = datagram.bearers.flatMap(({ tmgi, serviceAreas }) => [
        ...Buffer.from(tmgi, 'hex'),
        ...[serviceAreas.length, ...serviceAreas].flatMap((number) => [...ofU16(number)]),
      ]);
      return Uint8Array.from([3, datagram.part, datagram.parts, ...bearers]);
    }
    case 'packets': {
      const { transmissions } = datagram;
      const size = transmissions.reduce((sum, { ipPacket }) => sum + PACKET.header + ipPacket.length, 1);
      const octets = Buffer.allocUnsafe(size);
      let at = octets.writeUInt8(4);
      for (const { tmgi, serviceArea, isFirstArea, ipPacket } of transmissions) {
        octets.write(tmgi, at, TMGI_OCTETS, 'hex');
        octets.writeUInt16BE(serviceArea, at + PACKET.area);
        octets.writeUInt8(Number(isFirstArea), at + PACKET.isFirstArea);
        octets.writeUInt16BE(ipPacket.length, at + PACKET.length);
        octets.set(ipPacket, at + PACKET.header);
        at += PACKET.header + ipPacket.length;
      }
      return octets;
    }
    default:
      return encodeSidelink(datagram);
  }
}

export function decode(octets: Uint8Array): Datagram {
  const view = Buffer.from(octets.buffer, octets.byteOffset, octets.length);
  const tmgiAt = (at: number): string => view.toString('hex', at, at + TMGI_OCTETS);
  const [type, { length }] = [u8(octets, 0), octets];
  if (type > 4) return decodeSidelink(octets);
  if (type === 1 && length === 1) return { type: 'subscribe' };
  if (type === 2 && length === 1) return { type: 'unsubscribe' };
  if (type === 4) {
    const transmissions: Transmission[] = [];
    for (let at = 1; at < length;) {
      const end = at + PACKET.header + u16(octets, at + PACKET.length);
      if (end > length) throw new MalformedPacket('a packet is cut short');
      const [serviceArea, isFirstArea] = [u16(octets, at + PACKET.area), u8(octets, at + PACKET.isFirstArea) === 1];
      transmissions.push({
        tmgi: tmgiAt(at),
        serviceArea,
        isFirstArea,
        ipPacket: octets.subarray(at + PACKET.header, end),
      });
      at = end;
    }
    return { type: 'packets', transmissions };
  }
  if (type !== 3 || length < 3) throw new MalformedPacket('not a datagram of the radio emulator');
  const bearers: BearerOnAir[] = [];
  for (let at = 3; at < length;) {
    const first = at + TMGI_OCTETS + 2;
    const count = u16(octets, first - 2);
    if (first + 2 * count > length) throw new MalformedPacket('the news of a bearer is cut short');
    const serviceAreas = Array.from({ length: count }, (_, index) => u16(octets, first + 2 * index));
    bearers.push({ tmgi: tmgiAt(at), serviceAreas });
    at = first + 2 * count;
  }
  return { type: 'news', part: u8(octets, 1), parts: u8(octets, 2), bearers };
}
