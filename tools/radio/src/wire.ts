// The datagrams between the emulator and the processes of handsets. They stand in for the air, and follow no standard.
//
//   subscribe    1
//   unsubscribe  2
//   news         3 | part | parts | { TMGI (6) | count (2) | service area (2) ... } ...
//   packet       4 | TMGI (6) | service area (2) | 1 in the bearer's first area, else 0 | IP packet
import { MalformedPacket, ofU16, u16, u8 } from '@mcptt/rtp';

const TMGI_OCTETS = 6;
/** With 256 service areas each, these still fit one datagram. */
const BEARERS_PER_PART = 64;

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

export type Datagram = { type: 'subscribe' | 'unsubscribe' } | News | ({ type: 'packet' } & Transmission);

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
    case 'packet': {
      const { tmgi, serviceArea, isFirstArea, ipPacket } = datagram;
      const header = Uint8Array.of(4, ...Buffer.from(tmgi, 'hex'), ...ofU16(serviceArea), Number(isFirstArea));
      return Buffer.concat([header, ipPacket]);
    }
  }
}

export function decode(octets: Uint8Array): Datagram {
  const tmgiAt = (at: number): string => Buffer.from(octets.subarray(at, at + TMGI_OCTETS)).toString('hex');
  const [type, { length }] = [u8(octets, 0), octets];
  if (type === 1 && length === 1) return { type: 'subscribe' };
  if (type === 2 && length === 1) return { type: 'unsubscribe' };
  if (type === 4 && length >= 10) {
    const [serviceArea, isFirstArea] = [u16(octets, 7), u8(octets, 9) === 1];
    return { type: 'packet', tmgi: tmgiAt(1), serviceArea, isFirstArea, ipPacket: octets.subarray(10) };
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

/** What cannot be decoded is noise. */
export function unlessMalformed<Result>(decoding: () => Result): Result | undefined {
  try {
    return decoding();
  } catch (error) {
    if (error instanceof MalformedPacket) return undefined;
    throw error;
  }
}
