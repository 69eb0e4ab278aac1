import type { VoiceFormat } from '@mcptt/rtp';
import { readSdp, speechLines } from '@mcptt/signalling';
import { unlessMalformed } from '@mcptt/sip';
import { isMulticast, PORTS } from '../link/ports.js';

/** Where a call's media go. */
export interface Media {
  host: string;
  speechPort: number;
  floorPort: number;
  formats: VoiceFormat[];
  queueing: boolean;
  /** SRTP and SRTCP. A handset takes a call only if this says whether it has keys. */
  isEncrypted: boolean;
}

const SECURE_SPEECH = /^(m=audio \d+ RTP\/)S(AVP)/gim;

/** TS 24.379 10.2.1.1.2 and 11.2.1.1.2. `origin` is our own address. */
export function writeMedia(origin: string, media: Media): string {
  const { host, speechPort, floorPort, formats, queueing, isEncrypted } = media;
  return [
    ...['v=0', `o=- 0 0 IN IP4 ${origin}`, 's=-', `c=IN IP4 ${host}${isMulticast(host) ? '/255' : ''}`, 't=0 0'],
    ...speechLines({ host, port: speechPort, formats }, isEncrypted ? 'RTP/SAVP' : 'RTP/AVP'),
    `m=application ${floorPort} udp MCPTT`,
    ...(queueing ? ['a=fmtp:MCPTT mc_queueing'] : []),
    '',
  ].join('\r\n');
}

/** Undefined unless it has speech that we know and a floor, on two ports that nothing else has. */
export function readMedia(sdp: string): Media | undefined {
  const plain = sdp.replace(SECURE_SPEECH, '$1$2');
  const { speech, floor } = unlessMalformed(() => readSdp(plain)) ?? {};
  if (!speech || floor?.host !== speech.host || floor.port === speech.port) return undefined;
  if ([speech, floor].some(({ port }) => port < 1024 || port === PORTS.callControl)) return undefined;
  const { host, port: speechPort, formats } = speech;
  return { host, speechPort, floorPort: floor.port, formats, queueing: floor.queueing, isEncrypted: plain !== sdp };
}
