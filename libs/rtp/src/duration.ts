import { unpackAmrWb } from './amr-wb.js';
import { MalformedPacket } from './errors.js';
import type { VoiceFormat } from './format.js';
import { u8 } from './octets.js';

const LONGEST_OPUS_MS = 120;

/** How many milliseconds of sound a payload holds. */
export function durationOf({ codec, octetAlign }: VoiceFormat, payload: Uint8Array): number {
  if (payload.length === 0) throw new MalformedPacket('an empty payload');
  if (codec === 'amr-wb') return 20 * unpackAmrWb(payload, octetAlign).length;
  return codec === 'opus' ? opusDuration(payload) : payload.length / 8;
}

/**
 * RFC 6716 3.1 and 3.2.5
 * ```
 * | config(5) | s | c(2) |   and if c is 3:   | v | p | frames(6) |
 * ```
 */
function opusDuration(payload: Uint8Array): number {
  const [config, code] = [u8(payload, 0) >> 3, u8(payload, 0) & 3];
  const sizes = config < 12 ? [10, 20, 40, 60] : config < 16 ? [10, 20] : [2.5, 5, 10, 20];
  const frames = code === 3 ? u8(payload, 1) & 0x3f : Math.min(code + 1, 2);
  const ms = frames * (sizes[config % sizes.length] ?? 0);
  if (ms === 0 || ms > LONGEST_OPUS_MS) throw new MalformedPacket(`an Opus packet of ${ms} ms`);
  return ms;
}
