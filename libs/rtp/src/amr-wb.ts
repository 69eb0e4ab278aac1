import { MalformedPacket } from './errors.js';
import { u8 } from './octets.js';

/** One 20 ms frame in the storage format of RFC 4867 5.3, which codecs take: `0 FT(4) Q 00`, then the speech bits. */
export type AmrWbFrame = Uint8Array;

/** Speech bits by frame type (TS 26.201): nine modes, comfort noise, four reserved, speech lost, no data. */
const FRAME_BITS = [132, 177, 253, 285, 317, 365, 397, 461, 477, 40, -1, -1, -1, -1, 0, 0];
const NO_MODE_REQUEST = 15;
/** 240 ms, the `maxptime` of TS 26.114. */
const MAX_FRAMES = 12;

function speechBits(frameType: number): number {
  const bits = FRAME_BITS[frameType] ?? -1;
  if (bits < 0) throw new MalformedPacket(`AMR-WB frame type ${frameType} is reserved`);
  return bits;
}

function copyBits(from: Uint8Array, fromBit: number, to: Uint8Array, toBit: number, count: number): void {
  for (let i = 0; i < count; i++) {
    const source = fromBit + i;
    const target = toBit + i;
    if (u8(from, source >> 3) & (0x80 >> (source & 7))) to[target >> 3] = u8(to, target >> 3) | (0x80 >> (target & 7));
  }
}

/**
 * RFC 4867 4.3 and 4.4. The octet-aligned form pads each part to whole octets.
 * ```
 * | CMR(4) | F FT(4) Q | F FT(4) Q ... | speech bits ... |
 * ```
 */
export function unpackAmrWb(payload: Uint8Array, octetAlign: boolean): AmrWbFrame[] {
  let position = 0;
  const take = (bits: number, into: Uint8Array, at: number): void => {
    if (position + bits > payload.length * 8) throw new MalformedPacket('AMR-WB payload ends inside a frame');
    copyBits(payload, position, into, at, bits);
    position += octetAlign ? Math.ceil(bits / 8) * 8 : bits;
  };
  take(4, new Uint8Array(1), 0);

  const headers: number[] = [];
  for (let more = true; more;) {
    if (headers.length === MAX_FRAMES) throw new MalformedPacket(`more than ${MAX_FRAMES} AMR-WB frames in a packet`);
    const entry = new Uint8Array(1);
    take(6, entry, 0);
    more = u8(entry, 0) >= 0x80;
    headers.push(u8(entry, 0) & 0x7c);
  }
  return headers.map((header) => {
    const bits = speechBits(header >> 3);
    const frame = new Uint8Array(1 + Math.ceil(bits / 8));
    frame[0] = header;
    take(bits, frame, 8);
    return frame;
  });
}

/** A payload of one frame. */
export function packAmrWb(frame: AmrWbFrame, octetAlign: boolean): Uint8Array {
  return pack([frame], octetAlign);
}

/** The same frames in the other packing. A mode request is about the sender's own leg, and is not passed on. */
export function repackAmrWb(payload: Uint8Array, toOctetAlign: boolean): Uint8Array {
  return pack(unpackAmrWb(payload, !toOctetAlign), toOctetAlign);
}

function pack(frames: readonly AmrWbFrame[], octetAlign: boolean): Uint8Array {
  const room = (bits: number): number => (octetAlign ? Math.ceil(bits / 8) * 8 : bits);
  const bitsOf = (frame: AmrWbFrame): number => speechBits((u8(frame, 0) >> 3) & 0x0f);
  let [entryAt, speechAt] = [room(4), room(4) + frames.length * room(6)];
  const payload = new Uint8Array(Math.ceil(frames.reduce((end, frame) => end + room(bitsOf(frame)), speechAt) / 8));
  payload[0] = NO_MODE_REQUEST << 4;
  for (const [index, frame] of frames.entries()) {
    const follows = index < frames.length - 1 ? 0x80 : 0;
    copyBits(Uint8Array.of(follows | (u8(frame, 0) & 0x7c)), 0, payload, entryAt, 6);
    copyBits(frame, 8, payload, speechAt, bitsOf(frame));
    entryAt += room(6);
    speechAt += room(bitsOf(frame));
  }
  return payload;
}
