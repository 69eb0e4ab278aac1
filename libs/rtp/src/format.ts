export const CODECS = ['amr-wb', 'opus'] as const;
export type Codec = (typeof CODECS)[number];

/** How speech is put into RTP on one leg. */
export interface VoiceFormat {
  codec: Codec;
  payloadType: number;
  /** AMR-WB only: the octet-aligned packing of RFC 4867, rather than the bandwidth-efficient one. */
  octetAlign: boolean;
}

export const RTP_CLOCK_RATE: Record<Codec, number> = { 'amr-wb': 16_000, opus: 48_000 };

/** Whether a payload in one format can be relayed, untouched, to a listener who uses the other. */
export function samePayload(a: VoiceFormat, b: VoiceFormat): boolean {
  return a.codec === b.codec && a.octetAlign === b.octetAlign;
}
