import { COMPRESS, FRAME_MS } from '@mcptt/audio';
import { decodeRtp, encodeRtp, packAmrWb, USUAL_FORMAT, type VoiceFormat } from '@mcptt/rtp';
import { type Frame, Voices } from '../relay/frame.js';
import type { Transcoder } from '../relay/links.js';

/** Each note is its pitch in hertz, or 0 for a rest, and its milliseconds. */
export const TONES = {
  granted: [[1200, 120]],
  denied: [
    [400, 160],
    [0, 80],
    [400, 160],
    [0, 80],
    [400, 160],
  ],
  queued: [
    [800, 100],
    [0, 80],
    [800, 100],
  ],
  released: [[600, 80]],
  'by-voice': [
    [600, 100],
    [900, 100],
  ],
  'by-key': [
    [900, 100],
    [600, 100],
  ],
} as const;
export type Tone = keyof typeof TONES;

const RATE = 8000;
const SAMPLES = (RATE * FRAME_MS) / 1000;
const PEAK = 5000;
/** Samples over which a note starts and ends, so that it does not click. */
const RAMP = 40;
const AMR_WB_NO_DATA = Uint8Array.of((15 << 3) | 4);

/** 20 ms of nothing. */
export function silenceIn({ codec, octetAlign }: VoiceFormat): Uint8Array {
  if (codec === 'amr-wb') return packAmrWb(AMR_WB_NO_DATA, octetAlign);
  // A CELT frame with its silence flag (RFC 6716 4.3).
  return codec === 'opus' ? Uint8Array.of(0xf8, 0xff, 0xfe) : new Uint8Array(SAMPLES).fill(COMPRESS[codec](0));
}

/** What phones are told the floor with. Each tone is made once for each format, whatever the number of phones. */
export class Tones {
  readonly #frames = new Map<string, Frame[]>();

  constructor(private readonly transcoder: Transcoder) {}

  /** Has the transcoder make them, if this format needs that. */
  prepare(format: VoiceFormat): void {
    for (const tone of Object.keys(TONES) as Tone[]) this.payloadsOf(tone, format);
  }

  /** As much of it as is ready. */
  payloadsOf(tone: Tone, format: VoiceFormat): Uint8Array[] {
    const law = format.codec === 'pcma' ? 'pcma' : 'pcmu';
    const name = `${tone} ${law}`;
    const frames = this.#frames.get(name) ?? this.#make(tone, law);
    const converted = frames.map((frame) => frame.in(format));
    // What a busy transcoder has given up is asked for again the next time.
    if (converted.some((packets) => packets?.length === 0)) this.#frames.delete(name);
    else this.#frames.set(name, frames);
    return converted.flatMap((packets = []) => packets.map((rtp) => decodeRtp(rtp).payload));
  }

  #make(tone: Tone, law: 'pcmu' | 'pcma'): Frame[] {
    // The last rest lets a codec's delay run out.
    const sound = [...TONES[tone], [0, FRAME_MS] as const].flatMap(([hertz, ms]) => {
      const length = (RATE * ms) / 1000;
      const loudness = (at: number): number => PEAK * Math.min(at / RAMP, (length - at) / RAMP, 1);
      return Array.from({ length }, (_, at) => Math.round(loudness(at) * Math.sin((2 * Math.PI * hertz * at) / RATE)));
    });
    const [voices, format] = [new Voices(this.transcoder), USUAL_FORMAT[law]];
    return Array.from({ length: sound.length / SAMPLES }, (_, sequence) => {
      const timestamp = sequence * SAMPLES;
      const payload = Uint8Array.from(sound.slice(timestamp, timestamp + SAMPLES), COMPRESS[law]);
      const rtp = encodeRtp({ marker: false, payloadType: format.payloadType, sequence, timestamp, ssrc: 0, payload });
      return voices.frameOf(tone, rtp, format);
    });
  }
}
