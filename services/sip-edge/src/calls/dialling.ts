// What an ordinary phone's INVITE asks for, and what it is answered.
import { type Device, groupKey, type RemoteMedia } from '@mcptt/contracts';
import { RTP_CLOCK_RATE } from '@mcptt/rtp';
import type { Refusal, SpeechChannel } from '@mcptt/signalling';
import { parseUri } from '@mcptt/sip';
import { bounded, nameOf } from '../server/incoming.js';
import type { CallRequest } from './call-request.js';

type PhoneMedia = NonNullable<RemoteMedia['phone']>;

export interface Dialled {
  group: string;
  talk: PhoneMedia['talk'];
}

/** The group is the Request-URI. Many phones know the server only by its address, and so write that for the domain. */
export function readDialled(uri: string, { publicId }: Device): (CallRequest & { dialled: Dialled }) | Refusal {
  const target = parseUri(bounded('the Request-URI', uri));
  // A phone that is given `fire;talk=voice` to dial puts its domain after all of that.
  const [group = '', ...options] = target?.user.split(';') ?? [];
  if (!target || !group || group.includes('~')) return { refused: 'unknown-group' };
  const talk = target.params.get('talk') ?? options.find((option) => option.startsWith('talk='))?.slice(5) ?? 'key';
  if (talk !== 'key' && talk !== 'voice') return { refused: 'not-allowed', detail: 'talk must be key or voice' };
  const domain = target.host === nameOf(publicId).domain ? undefined : target.host;
  return { key: groupKey(group), domain, wish: {}, dialled: { group, talk } };
}

export function phoneMediaOf(speech: SpeechChannel, { talk }: Dialled): PhoneMedia {
  return { talk, events: speech.events?.map(({ payloadType }) => payloadType) ?? [], isOnHold: isOnHold(speech) };
}

/** Keys at the clock rate of the speech if the phone has that (RFC 4733 2.1), and the other side of its direction. */
export function answerToPhone(speech: SpeechChannel): Pick<SpeechChannel, 'events' | 'direction'> {
  const { formats, events = [], direction } = speech;
  const matching = events.filter(({ rate }) => formats.some(({ codec }) => RTP_CLOCK_RATE[codec] === rate));
  return {
    events: [...matching, ...events].slice(0, 1),
    direction: isOnHold(speech) ? 'inactive' : direction && 'sendonly',
  };
}

/** RFC 3264 8.4. Music on hold must never take the floor. */
function isOnHold({ direction, host }: SpeechChannel): boolean {
  return direction === 'sendonly' || direction === 'inactive' || host === '0.0.0.0';
}
