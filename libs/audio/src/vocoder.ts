import type { Codec, VoiceFormat } from '@mcptt/rtp';

/** Turns the sound of one call into RTP payloads, and back. */
export interface Vocoder {
  /** One frame of 20 ms. */
  encode(samples: Int16Array): Uint8Array;
  /** A payload that is missing or damaged gives one frame that hides the gap. */
  decode(payload: Uint8Array | undefined): Int16Array;
  close(): void;
}

/** The codecs of a platform. All can be decoded. */
export interface Codecs {
  /** Why this codec cannot be encoded here, if it cannot. */
  whyNoEncoder(codec: Codec): string | undefined;
  open(format: VoiceFormat): Promise<Vocoder>;
}
