// A call has one format, which its bearers carry and its invitations name first. A leg may have another.
import type { RemoteMedia } from '@mcptt/contracts';
import type { GroupRecord } from '@mcptt/fleet';
import {
  type CallCodec,
  type Codec,
  formatsBeside,
  inOrderOfUse,
  isCallCodec,
  USUAL_FORMAT,
  type VoiceFormat,
} from '@mcptt/rtp';
import type { Refusal } from '@mcptt/signalling';

export interface Formats {
  /** The one of the caller's formats that it will use. */
  format: VoiceFormat;
  callFormat: VoiceFormat;
}

/** Nobody could transcode an encrypted call for a browser, which has only Opus. */
export function codecOf({ codec, type, encrypted }: GroupRecord): CallCodec | undefined {
  return codec ?? (encrypted ? 'opus' : type === 'open' ? 'amr-wb' : undefined);
}

/** `current` is the format of the running call, `codec` the one that the group asks for, and `encoders` are the edges'. */
export function chooseFormats(
  { speech: { formats: offered } }: RemoteMedia,
  encoders: readonly Codec[],
  current: VoiceFormat | undefined,
  codec?: CallCodec,
): Formats | Refusal {
  const callFormat =
    current ??
    offered.find((format) => (codec ? format.codec === codec : isCallCodec(format.codec))) ??
    USUAL_FORMAT[codec ?? (encoders.includes('amr-wb') ? 'amr-wb' : 'opus')];
  const [format] = inOrderOfUse(offered, formatsBeside(callFormat, encoders));
  if (format) return { format, callFormat };
  const why = encoders.length > 0 ? ', and the server has no AMR-WB encoder to transcode with' : '';
  return {
    refused: 'media-unacceptable',
    detail: `the call uses ${callFormat.octetAlign ? 'octet-aligned ' : ''}${callFormat.codec}${why}`,
  };
}
