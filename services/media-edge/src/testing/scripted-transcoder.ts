import { decodeRtp, encodeRtp, packAmrWb, USUAL_FORMAT } from '@mcptt/rtp';
import type { Clock } from '@mcptt/time';
import type { Conversion, Transcoder } from '../relay/links.js';

/** What stands for 20 ms in each codec. */
export const PAYLOADS = {
  'amr-wb': packAmrWb(Uint8Array.of((2 << 3) | 4, ...new Uint8Array(32)), false),
  opus: Uint8Array.of(9 << 3, 1, 2, 3),
  pcmu: new Uint8Array(160).fill(0xff),
  pcma: new Uint8Array(160).fill(0xd5),
};

/** Takes `delayMs` over each packet, and changes only its payload. */
export class ScriptedTranscoder implements Transcoder {
  delayMs = 5;
  readonly conversions: (Conversion & { sequence: number })[] = [];

  constructor(private readonly clock: Clock) {}

  convert(conversion: Conversion, done: (packets: Uint8Array[]) => void) {
    const [packet, { to }] = [decodeRtp(conversion.rtp), conversion];
    this.conversions.push({ ...conversion, sequence: packet.sequence });
    const rtp = encodeRtp({ ...packet, payloadType: USUAL_FORMAT[to].payloadType, payload: PAYLOADS[to] });
    this.clock.after(this.delayMs, () => done([rtp]));
  }

  warmUp() {
    // It is always ready.
  }
}
