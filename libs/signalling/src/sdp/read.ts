import { isCallCodec, LEG_CODECS, USUAL_FORMAT, type VoiceFormat } from '@mcptt/rtp';
import { type HostPort, MalformedSip } from '@mcptt/sip';
import { type MediaDescription, parse, type SessionDescription } from 'sdp-transform';
import type { FloorChannel, MediaSession, SpeechChannel } from './media.js';

export const MAX_MEDIA_LINES = 16;
/** The parser tries dozens of patterns on each. */
const MAX_LINES = 512;
const MAX_FORMATS = 32;
const G711 = [USUAL_FORMAT.pcmu, USUAL_FORMAT.pcma];

/** An SDP, and which of its media lines we use. */
export interface SdpLines {
  session: SessionDescription;
  speech?: MediaDescription;
  floor?: MediaDescription;
}

/** sdp-transform turns anything that looks like a number into one, and leaves out what it cannot match. */
const text = (value: unknown): string => (typeof value === 'string' || typeof value === 'number' ? String(value) : '');

/** An offer is read, and then again to be answered. */
let last: { sdp: string; lines: SdpLines } | undefined;

/** The result may be shared, and must not be changed. */
export function parseSdp(sdp: string): SdpLines {
  if (last?.sdp !== sdp) last = { sdp, lines: linesOf(sdp) };
  return last.lines;
}

function linesOf(sdp: string): SdpLines {
  if (!/^v=0/m.test(sdp)) throw new MalformedSip('the SDP has no version line');
  if (sdp.trimEnd().split(/\r\n|\r|\n/, MAX_LINES + 1).length > MAX_LINES)
    throw new MalformedSip(`the SDP has more than ${MAX_LINES} lines`);
  const session = parse(sdp);
  if (session.media.length > MAX_MEDIA_LINES) throw new MalformedSip(`more than ${MAX_MEDIA_LINES} media lines`);
  if (!session.media.every(({ port }) => Number.isInteger(port) && port <= 0xffff)) {
    throw new MalformedSip('an SDP media line has no valid port');
  }
  const active = session.media.filter(({ port }) => port > 0);
  const kind = (line: MediaDescription): string => `${text(line.type)} ${text(line.protocol)}`.toLowerCase();
  const audio = active.filter((line) => /^audio rtp\/avpf?$/.test(kind(line)) && formatsOf(line).length > 0);
  return {
    session,
    speech: audio.find((line) => formatsOf(line).some(({ codec }) => isCallCodec(codec))) ?? audio[0],
    floor: active.find((line) => kind(line) === 'application udp' && /^mcptt\b/i.test(text(line.payloads))),
  };
}

/** Undefined if there is no speech in a codec that we know. */
export function readSdp(sdp: string): MediaSession | undefined {
  const { session, speech, floor } = parseSdp(sdp);
  if (!speech) return undefined;
  const address = (line: MediaDescription): HostPort => {
    const host = text((line.connection ?? session.connection)?.ip).split('/')[0];
    if (!host || host.length > 255) throw new MalformedSip('the SDP has no connection address');
    return { host, port: line.port };
  };
  const direction = speech.direction ?? session.direction;
  return {
    speech: {
      ...address(speech),
      formats: formatsOf(speech),
      ssrc: toSsrc(text(speech.ssrcs?.[0]?.id)),
      events: eventsOf(speech),
      direction: direction === 'sendrecv' ? undefined : direction,
    },
    floor: floor && { ...address(floor), ...floorParameters(floor) },
  };
}

/** Where our two media lines stand, counted from 1. One that is absent is 0. */
export function mediaLineNumbers(sdp: string): { speech: number; floor: number } {
  const { session, speech, floor } = parseSdp(sdp);
  const numberOf = (line?: MediaDescription): number => session.media.findIndex((each) => each === line) + 1;
  return { speech: numberOf(speech), floor: numberOf(floor) };
}

function formatsOf(line: MediaDescription): VoiceFormat[] {
  const payloadTypes = (text(line.payloads).match(/\S+/g) ?? []).slice(0, MAX_FORMATS).map(Number);
  return payloadTypes.flatMap((payloadType) => {
    const rtpmap = line.rtp.find(({ payload }) => payload === payloadType);
    const name = text(rtpmap?.codec).toLowerCase();
    // RFC 3551 6: the two laws of G.711 have fixed numbers, which need no rtpmap.
    const codec = rtpmap
      ? LEG_CODECS.find((known) => known === name)
      : G711.find((law) => law.payloadType === payloadType)?.codec;
    const options = parameters(text(line.fmtp.find(({ payload }) => payload === payloadType)?.config));
    // These options of RFC 4867 change the layout of the payload, and no MCPTT client has to support them.
    const exotic = options.has('interleaving') || options.get('crc') === '1' || options.get('robust-sorting') === '1';
    const multichannel = codec !== 'opus' && Number(rtpmap?.encoding) > 1;
    const isOddRate = G711.some((law) => law.codec === codec) && (rtpmap?.rate ?? 8000) !== 8000;
    if (!codec || exotic || multichannel || isOddRate || !isUsable(payloadType)) return [];
    return [{ codec, payloadType, octetAlign: codec === 'amr-wb' && options.get('octet-align') === '1' }];
  });
}

function eventsOf(line: MediaDescription): SpeechChannel['events'] {
  const events = line.rtp
    .filter(({ payload, codec }) => isUsable(payload) && text(codec).toLowerCase() === 'telephone-event')
    .map(({ payload, rate }) => ({ payloadType: payload, rate: toRate(text(rate)) }));
  return events.length > 0 ? events.slice(0, MAX_FORMATS) : undefined;
}

function toRate(digits: string): number {
  return /^[1-9]\d{0,5}$/.test(digits) ? Number(digits) : 8000;
}

/** RFC 5761 4: types 64 to 95 cannot be told from RTCP. */
function isUsable(payloadType: number): boolean {
  return Number.isInteger(payloadType) && payloadType <= 127 && (payloadType < 64 || payloadType > 95);
}

function floorParameters(line: MediaDescription): Omit<FloorChannel, keyof HostPort> {
  const attributes = (line.invalid ?? []).map(({ value }) => /^fmtp:\s*MCPTT\s(.*)$/i.exec(text(value))?.[1] ?? '');
  const options = parameters(attributes.join(';'));
  const priority = Number(options.get('mc_priority'));
  return {
    queueing: options.has('mc_queueing'),
    // One widespread client writes 0 when it has no priority to ask for.
    priority: Number.isInteger(priority) && priority > 0 ? Math.min(priority, 255) : undefined,
    implicitRequest: options.has('mc_implicit_request'),
    granted: options.has('mc_granted'),
    talkerSsrc: toSsrc(options.get('mc_ssrc')),
    floorSsrc: toSsrc(options.get('mc_floor_ssrc')),
    key: floorKeyOf(line),
  };
}

function floorKeyOf({ invalid = [] }: MediaDescription): FloorChannel['key'] {
  const matches = invalid.map(({ value }) => /^floor-key:(\d{1,10}) ([\da-f]{32})$/.exec(text(value)));
  const [, id, key] = matches.find(Boolean) ?? [];
  return key === undefined ? undefined : { id: Number(id), key };
}

function parameters(list: string): Map<string, string> {
  const pairs = list.split(/[;:]/).map((parameter) => parameter.split('=').map((half) => half.trim().toLowerCase()));
  return new Map(pairs.map(([name = '', value = '']) => [name, value]));
}

function toSsrc(digits = ''): number | undefined {
  return /^\d{1,10}$/.test(digits) && Number(digits) < 2 ** 32 ? Number(digits) : undefined;
}
