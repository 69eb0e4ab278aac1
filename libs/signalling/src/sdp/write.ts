import type { Codec, VoiceFormat } from '@mcptt/rtp';
import type { FloorChannel, MediaSession, SpeechChannel } from './media.js';
import { parseSdp } from './read.js';

/** RFC 7587 7: Opus is always declared as stereo at 48 kHz, whatever it carries. */
const ENCODINGS: Record<Codec, string> = {
  'amr-wb': 'AMR-WB/16000',
  opus: 'opus/48000/2',
  pcmu: 'PCMU/8000',
  pcma: 'PCMA/8000',
};

/** Writes the offers and answers of one session, and keeps their version as RFC 3264 8 asks. */
export class SdpWriter {
  readonly #sessionId = Math.floor(Math.random() * 2 ** 31);
  #version = 0;
  #previous = '';

  offer({ speech, floor }: MediaSession): string {
    return this.#write(speech.host, [
      ...speechLines(speech, 'RTP/AVP'),
      ...(floor ? floorLines(floor, speech.host) : []),
    ]);
  }

  /** An answer has the media lines of its offer, in the same order, with port 0 on those that it declines. */
  answer({ speech, floor }: MediaSession, offer: string): string {
    const offered = parseSdp(offer);
    const lines = offered.session.media.flatMap((line) => {
      if (line === offered.speech) return speechLines(speech, line.protocol);
      if (line === offered.floor && floor) return floorLines(floor, speech.host);
      return [`m=${line.type} 0 ${line.protocol} ${line.payloads ?? 0}`];
    });
    return this.#write(speech.host, lines);
  }

  #write(host: string, mediaLines: string[]): string {
    const address = addressOf(host);
    const body = ['s=-', `c=${address}`, 't=0 0', ...mediaLines, ''].join('\r\n');
    if (body !== this.#previous) this.#version++;
    this.#previous = body;
    return `v=0\r\no=- ${this.#sessionId} ${this.#version} ${address}\r\n${body}`;
  }
}

function addressOf(host: string): string {
  return `IN ${host.includes(':') ? 'IP6' : 'IP4'} ${host}`;
}

export function speechLines(
  { port, formats, ssrc, events = [], direction }: SpeechChannel,
  protocol: string,
): string[] {
  return [
    `m=audio ${port} ${protocol} ${[...formats, ...events].map(({ payloadType }) => payloadType).join(' ')}`,
    'i=speech',
    ...formats.flatMap(formatLines),
    ...events.flatMap(({ payloadType, rate }) => [
      `a=rtpmap:${payloadType} telephone-event/${rate}`,
      `a=fmtp:${payloadType} 0-15`,
    ]),
    ...(direction ? [`a=${direction}`] : []),
    ...(ssrc === undefined ? [] : [`a=ssrc:${ssrc} cname:${ssrc}`]),
  ];
}

function formatLines({ codec, payloadType, octetAlign }: VoiceFormat): string[] {
  const rtpmap = `a=rtpmap:${payloadType} ${ENCODINGS[codec]}`;
  return octetAlign ? [rtpmap, `a=fmtp:${payloadType} octet-align=1`] : [rtpmap];
}

function floorLines(floor: FloorChannel, sessionHost: string): string[] {
  const parameters = Object.entries({
    mc_queueing: floor.queueing,
    mc_priority: floor.priority,
    mc_granted: floor.granted,
    mc_implicit_request: floor.implicitRequest,
    mc_ssrc: floor.talkerSsrc,
    mc_floor_ssrc: floor.floorSsrc,
  }).flatMap(([name, value]) => (typeof value === 'number' ? `${name}=${value}` : value ? name : []));
  return [
    `m=application ${floor.port} udp MCPTT`,
    ...(floor.host === sessionHost ? [] : [`c=${addressOf(floor.host)}`]),
    ...(parameters.length > 0 ? [`a=fmtp:MCPTT ${parameters.join(';')}`] : []),
    ...(floor.key ? [`a=floor-key:${floor.key.id} ${floor.key.key}`] : []),
  ];
}
