// A zip archive (PKWARE's APPNOTE 4.3), read piece by piece. fflate's own readers check neither sizes nor checksums.
import { Inflate } from 'fflate';
import { refuse } from '../table.js';

/** Of all the parts that are read. The largest fleet takes less than half of it. */
const MAX_UNPACKED_OCTETS = 128 << 20;
/** Deflate makes at most a thousand times as much of it. */
const PIECE_OCTETS = 1 << 13;
const SIGNATURES = { end: 0x06054b50, end64Locator: 0x07064b50, entry: 0x02014b50 };
const IN_ZIP64 = 0xffffffff;
const DEFLATED = 8;

const CRC_TABLE = Int32Array.from({ length: 256 }, (_, octet) => {
  let crc = octet;
  for (let bit = 0; bit < 8; bit++) crc = crc & 1 ? 0xedb88320 ^ (crc >>> 1) : crc >>> 1;
  return crc;
});

interface Part {
  method: number;
  crc: number;
  size: number;
  packed: Uint8Array;
}

export function refuseAsDamaged(): never {
  refuse('the workbook is damaged or incomplete; open it, and save it again as xlsx');
}

export class Archive {
  /** By their names in lower case. */
  readonly #parts = new Map<string, Part>();
  #allowance = MAX_UNPACKED_OCTETS;

  constructor(content: Uint8Array) {
    try {
      this.#readDirectory(content);
    } catch (error) {
      if (error instanceof RangeError) refuseAsDamaged();
      throw error;
    }
  }

  has(name: string): boolean {
    return this.#parts.has(name.toLowerCase());
  }

  /** What has been given to `take` is right only if this returns. */
  read(name: string, take: (piece: Uint8Array) => void): void {
    const { method, crc, size, packed } = this.#parts.get(name.toLowerCase()) ?? refuseAsDamaged();
    if ((this.#allowance -= size) < 0) refuse(`the workbook unpacks to more than ${MAX_UNPACKED_OCTETS >> 20} MB`);
    let [length, sum] = [0, -1];
    for (const piece of method === DEFLATED ? inflated(packed) : [packed]) {
      if ((length += piece.length) > size) refuseAsDamaged();
      for (const octet of piece) sum = (CRC_TABLE[(sum ^ octet) & 0xff] ?? 0) ^ (sum >>> 8);
      take(piece);
    }
    if (length !== size || ~sum >>> 0 !== crc) refuseAsDamaged();
  }

  #readDirectory(content: Uint8Array): void {
    const view = new DataView(content.buffer, content.byteOffset, content.length);
    const u16 = (at: number): number => view.getUint16(at, true);
    const u32 = (at: number): number => view.getUint32(at, true);
    const u64 = (at: number): number => Number(view.getBigUint64(at, true));

    const nameAt = (at: number, length: number): string =>
      new TextDecoder().decode(content.subarray(at, at + length)).replaceAll('\\', '/');
    let end = content.length - 22;
    while (u32(end) !== SIGNATURES.end) end--;
    const isZip64 = end >= 20 && u32(end - 20) === SIGNATURES.end64Locator;
    let entries = 0;
    for (let at = isZip64 ? u64(u64(end - 12) + 48) : u32(end + 16); u32(at) === SIGNATURES.entry;) {
      const extras = at + 46 + u16(at + 28);
      const extrasEnd = extras + u16(at + 30);
      let wide = extras;
      while (wide < extrasEnd && u16(wide) !== 1) wide += 4 + u16(wide + 2);
      // Each of these that is too large for its field is in the Zip64 extra field, in this order.
      const [size = 0, packedSize = 0, header = 0] = [u32(at + 24), u32(at + 20), u32(at + 42)].map((value) =>
        value === IN_ZIP64 ? u64((wide += 8) - 4) : value,
      );
      const start = header + 30 + u16(header + 26) + u16(header + 28);
      // No checksum covers the directory. A part that damage has hidden, such as the styles, would go unmissed.
      const name = nameAt(at + 46, u16(at + 28));
      if (name !== nameAt(header + 30, u16(header + 26))) refuseAsDamaged();
      const packed = content.subarray(start, start + packedSize);
      this.#parts.set(name.toLowerCase(), { method: u16(at + 10), crc: u32(at + 16), size, packed });
      at = extrasEnd + u16(at + 32);
      entries++;
    }
    if (entries !== (isZip64 ? u64(u64(end - 12) + 32) : u16(end + 10))) refuseAsDamaged();
  }
}

function* inflated(packed: Uint8Array): Generator<Uint8Array> {
  const pieces: Uint8Array[] = [];
  const inflate = new Inflate((piece) => pieces.push(piece));
  for (let at = 0; at < packed.length; at += PIECE_OCTETS) {
    try {
      inflate.push(packed.subarray(at, at + PIECE_OCTETS), at + PIECE_OCTETS >= packed.length);
    } catch {
      refuseAsDamaged();
    }
    yield* pieces.splice(0);
  }
}
