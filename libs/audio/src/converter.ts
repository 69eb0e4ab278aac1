import { decodeRtp, encodeRtp, RTP_CLOCK_RATE, type RtpPacket, sequenceDistance, type VoiceFormat } from '@mcptt/rtp';
import { FRAME_SAMPLES, joinSamples, SAMPLE_RATE } from './pcm.js';
import type { Codecs, Vocoder } from './vocoder.js';

/** A step of more than so many packets, either way, means that the talker has begun to count anew. */
const MAX_STEP = 100;
const NOTHING = new Int16Array();

/**
 * Turns one talker's RTP into another codec, in packets of 20 ms. It keeps the SSRC, the marker and the pauses. A lost
 * packet leaves a hole, for the listener's decoder to hide. If the talker sends 20 ms too, the sequence numbers stay.
 */
export class Converter {
  /** The latest packet, with its time by the new codec's clock. */
  #last: (RtpPacket & { at: number }) | undefined;
  #sequence = 0;
  /** Less than a frame, which waits for the next packet. */
  #rest: Int16Array = NOTHING;
  #marker = false;

  static async open(codecs: Codecs, from: VoiceFormat, to: VoiceFormat): Promise<Converter> {
    return new Converter(from, to, await codecs.open(from), await codecs.open(to));
  }

  private constructor(
    private readonly from: VoiceFormat,
    private readonly to: VoiceFormat,
    private readonly decoder: Vocoder,
    private readonly encoder: Vocoder,
  ) {}

  /** A repeat gives nothing, and nor does a packet that has been overtaken, since a codec cannot go back. */
  convert(rtp: Uint8Array): Uint8Array[] {
    const packet = decodeRtp(rtp);
    const last = this.#last?.ssrc === packet.ssrc ? this.#last : undefined;
    const step = last ? sequenceDistance(last.sequence, packet.sequence) : Infinity;
    const elapsed = last ? (packet.timestamp - last.timestamp) | 0 : packet.timestamp;
    if (step <= 0 && step > -MAX_STEP && elapsed <= 0) return [];

    const rate = RTP_CLOCK_RATE[this.to.codec];
    const at = ((last?.at ?? 0) + (elapsed * rate) / RTP_CLOCK_RATE[this.from.codec]) % 2 ** 32;
    const fresh = this.decoder.decode(packet.payload);
    if (step < 1 || step > MAX_STEP) this.#sequence = packet.sequence;
    else this.#sequence += Math.round(((step - 1) * fresh.length) / FRAME_SAMPLES);
    const rest = step === 1 && !packet.marker ? this.#rest : NOTHING;
    const sound = rest.length > 0 ? joinSamples([rest, fresh]) : fresh;
    this.#last = { ...packet, at };
    this.#marker ||= packet.marker;

    const packets: Uint8Array[] = [];
    for (let start = 0; start + FRAME_SAMPLES <= sound.length; start += FRAME_SAMPLES) {
      packets.push(
        encodeRtp({
          marker: this.#marker,
          payloadType: this.to.payloadType,
          sequence: this.#sequence++ & 0xffff,
          timestamp: Math.round(at + ((start - rest.length) * rate) / SAMPLE_RATE) >>> 0,
          ssrc: packet.ssrc,
          payload: this.encoder.encode(sound.subarray(start, start + FRAME_SAMPLES)),
        }),
      );
      this.#marker = false;
    }
    this.#rest = sound.slice(packets.length * FRAME_SAMPLES);
    return packets;
  }

  close(): void {
    this.decoder.close();
    this.encoder.close();
  }
}
