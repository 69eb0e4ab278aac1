// Who can be in an encrypted call. The edges cannot touch its speech, so all have one format under one number.
import type { Device, RemoteMedia } from '@mcptt/contracts';
import { type CallCodec, FORMATS, isCallCodec, samePayload, type VoiceFormat } from '@mcptt/rtp';
import type { Refusal } from '@mcptt/signalling';
import type { Formats } from './formats.js';

export interface Entrant {
  device: Device;
  offer: RemoteMedia;
  /** Set if it calls over a pre-established session. */
  mediaEdge?: string | undefined;
}

/** `current` is the format of the running call. Without `codec`, Opus goes first, since a browser has nothing else. */
export function admitEncrypted(
  { device, offer, mediaEdge }: Entrant,
  current: VoiceFormat | undefined,
  codec?: CallCodec,
): Formats | Refusal {
  if (device.isPhone) return { refused: 'encryption-required', detail: 'an ordinary phone cannot take part' };
  if (!device.takesKeys)
    return { refused: 'encryption-required', detail: 'it needs a client that gets keys, over TLS' };
  if (mediaEdge)
    return { refused: 'media-unacceptable', detail: 'a pre-established session carries no encrypted call' };

  const possible = FORMATS.filter((format) =>
    current ? samePayload(format, current) : codec ? format.codec === codec : isCallCodec(format.codec),
  );
  const isOffered = (format: VoiceFormat): boolean =>
    offer.speech.formats.some((offered) => samePayload(offered, format) && offered.payloadType === format.payloadType);
  const usable = possible.filter(isOffered);
  const format = usable.find((each) => each.codec === 'opus') ?? usable[0];
  if (format) return { format, callFormat: format };
  const wanted = possible.map((each) => `${each.codec} as payload type ${each.payloadType}`).join(' or ');
  return { refused: 'media-unacceptable', detail: `an encrypted call is not transcoded, and needs ${wanted}` };
}
