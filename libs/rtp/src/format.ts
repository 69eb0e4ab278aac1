/** The codecs that a call can have, and so a bearer. */
export const CODECS = ['amr-wb', 'opus'] as const;
export type CallCodec = (typeof CODECS)[number];
/** A single leg may also have G.711. */
export const LEG_CODECS = [...CODECS, 'pcmu', 'pcma'] as const;
export type Codec = (typeof LEG_CODECS)[number];

/** How speech is put into RTP on one leg. */
export interface VoiceFormat {
  codec: Codec;
  payloadType: number;
  /** AMR-WB only: the octet-aligned packing of RFC 4867, rather than the bandwidth-efficient one. */
  octetAlign: boolean;
}

export const RTP_CLOCK_RATE: Record<Codec, number> = { 'amr-wb': 16_000, opus: 48_000, pcmu: 8000, pcma: 8000 };

/** Each codec under the number that we usually give it. Every MCPTT client has the bandwidth-efficient packing. */
export const USUAL_FORMAT: Record<Codec, VoiceFormat> = {
  'amr-wb': { codec: 'amr-wb', payloadType: 97, octetAlign: false },
  opus: { codec: 'opus', payloadType: 111, octetAlign: false },
  pcmu: { codec: 'pcmu', payloadType: 0, octetAlign: false },
  pcma: { codec: 'pcma', payloadType: 8, octetAlign: false },
};

/** Every payload that we know, the best first. */
export const FORMATS: readonly VoiceFormat[] = [
  USUAL_FORMAT['amr-wb'],
  { codec: 'amr-wb', payloadType: 98, octetAlign: true },
  USUAL_FORMAT.opus,
  USUAL_FORMAT.pcmu,
  USUAL_FORMAT.pcma,
];

/** For a format whose usual number a caller has given to another. */
const SPARE_PAYLOAD_TYPE = 112;

export function isCallCodec(codec: Codec): codec is CallCodec {
  return CODECS.some((each) => each === codec);
}

/** Whether a payload in one format can be relayed, untouched, to a listener who uses the other. */
export function samePayload(a: VoiceFormat, b: VoiceFormat): boolean {
  return a.codec === b.codec && a.octetAlign === b.octetAlign;
}

/** A number for the payload, whatever its payload type: its place in `FORMATS`. */
export function payloadIndex(format: VoiceFormat): number {
  return FORMATS.findIndex((known) => samePayload(known, format));
}

/**
 * The formats that can take part in a call, which has the first of them, under the numbers of our offer. `encoders` are
 * those of the media edges. With none, they do not even repack.
 */
export function formatsBeside(call: VoiceFormat, encoders: readonly Codec[]): [VoiceFormat, ...VoiceFormat[]] {
  const isBridged = ({ codec }: VoiceFormat): boolean =>
    codec === call.codec ? encoders.length > 0 : encoders.includes(codec) && encoders.includes(call.codec);
  const others = FORMATS.filter((format) => !samePayload(format, call) && isBridged(format));
  return [
    call,
    ...others.map((format) =>
      format.payloadType === call.payloadType ? { ...format, payloadType: SPARE_PAYLOAD_TYPE } : format,
    ),
  ];
}

/** Those of `theirs` that are `usable`, the cheapest first: the first usable one itself, then its codec, then as they came. */
export function inOrderOfUse(theirs: readonly VoiceFormat[], usable: readonly VoiceFormat[]): VoiceFormat[] {
  const [best] = usable;
  const cost = (format: VoiceFormat): number =>
    best && samePayload(format, best) ? 0 : format.codec === best?.codec ? 1 : 2;
  return theirs.filter((format) => usable.some((each) => samePayload(each, format))).sort((a, b) => cost(a) - cost(b));
}
