// Speech that says when it was spoken. No server looks into a frame, so it stands in for a codec's output.
//
//  octet 0: an Opus table of contents   1-4: burst   5-8: this frame's number   9-12: frames in the burst
//       13: 1 if it is to be cut short   14-21: when the burst began, on the lead's clock
import { FRAME_MS } from '@mcptt/audio';
import type { Millis } from '@mcptt/time';
import type { Tally } from '../measure/tally.js';
import type { Way } from '../script/cast.js';
import type { Burst } from '../script/script.js';

/** That of an AMR-WB frame at 12.65 kbit/s. */
const FRAME_OCTETS = 33;

/** `count` frames of a burst, from number `first`. */
export function framesOf({ id, frames, isCut }: Burst, spokenAt: Millis, first = 0, count = frames): Uint8Array[] {
  return Array.from({ length: Math.min(count, frames - first) }, (_, index) => {
    const frame = Buffer.alloc(FRAME_OCTETS, 0x48);
    frame.writeUInt32BE(id, 1);
    frame.writeUInt32BE(first + index, 5);
    frame.writeUInt32BE(frames, 9);
    frame.writeUInt8(Number(isCut), 13);
    frame.writeDoubleBE(spokenAt, 14);
    return frame;
  });
}

interface Hearing extends Burst {
  spokenAt: Millis;
  first: number;
  last: number;
  heard: number;
  longestDelay: Millis;
}

/** One listener. It takes one sample of each burst: the delay of the frame that was played latest after it was spoken. */
export class Ear {
  #hearing: Hearing | undefined;
  #judged: number | undefined;

  constructor(
    private readonly way: Way,
    private readonly tally: Tally,
  ) {}

  hear(frame: Uint8Array, now: Millis): void {
    const [id, number] = [wordAt(frame, 1), wordAt(frame, 5)];
    if (frame.length !== FRAME_OCTETS || id === this.#judged) return;
    if (this.#hearing?.id !== id) this.judge();
    const hearing = (this.#hearing ??= {
      id,
      frames: wordAt(frame, 9),
      isCut: frame[13] === 1,
      spokenAt: new DataView(frame.buffer, frame.byteOffset).getFloat64(14),
      first: number,
      last: number,
      heard: 0,
      longestDelay: 0,
    });
    hearing.last = number;
    hearing.heard++;
    hearing.longestDelay = Math.max(hearing.longestDelay, now - hearing.spokenAt - number * FRAME_MS);
    if (number === hearing.frames - 1) this.judge();
  }

  /** No more of the present burst will come. */
  judge(): void {
    if (!this.#hearing) return;
    const { way, tally } = this;
    const { id, frames, isCut, first, last, heard, longestDelay } = this.#hearing;
    [this.#hearing, this.#judged] = [undefined, id];
    tally.hear(id, way);
    tally.time(`mouth-to-ear/${way}`, longestDelay);
    tally.count(`frames/${way}`, heard);
    tally.count(`lost-at-start/${way}`, first);
    tally.count(`lost-within/${way}`, last - first + 1 - heard);
    tally.count(`lost-at-end/${way}`, isCut ? 0 : frames - 1 - last);
  }
}

function wordAt(octets: Uint8Array, at: number): number {
  return (
    (((octets[at] ?? 0) << 24) |
      ((octets[at + 1] ?? 0) << 16) |
      ((octets[at + 2] ?? 0) << 8) |
      (octets[at + 3] ?? 0)) >>>
    0
  );
}
