// Bearer announcements and listening status reports (TS 24.379 14, annex F.2).
import { type BodyPart, findPart, MalformedSip } from '@mcptt/sip';
import { amountIn, child, children, escapeXml, parseXml, valueOf, type XmlElement } from './xml.js';

export const MBMS_USAGE = 'application/vnd.3gpp.mcptt-mbms-usage-info+xml';
export const MAX_ANNOUNCED_BEARERS = 64;

export interface AnnouncedBearer {
  /** 12 hexadecimal digits. */
  tmgi: string;
  qci: number;
  serviceAreas: number[];
  /** Its IPv4 multicast address. */
  address: string;
  /** Whether it has a general purpose subchannel. */
  signals: boolean;
  /** How many calls it can carry. One that is for signalling alone has none. */
  subchannels: number;
}

/** All that a handset is to listen to. What it was told before, and is not told again, has ended. */
export interface Announcement {
  bearers: AnnouncedBearer[];
  /** TMGIs that have ended lately. A standard client keeps each until it is told so. */
  withdrawn: string[];
  /** Authenticates our own messages on these bearers. In hexadecimal. */
  key: string;
  /** The server's, in milliseconds since 1970. */
  time: number;
  /** The listener's own, since a system call may be for one organisation. */
  organisation?: string | undefined;
}

export interface ListeningStatus {
  isListening: boolean;
  tmgis: string[];
  /** The session identities of the calls that it is about. With none, it is about the general purpose subchannel. */
  sessions: string[];
  /** Ours: the client joins calls from the bearer, and needs no invitation. */
  takesCalls?: boolean | undefined;
  /** Ours: the client has missed this much, and drops what it gets twice. */
  rewindMs?: number | undefined;
}

const element = (name: string, value: string | number | boolean | undefined): string =>
  value === undefined ? '' : `<${name}>${escapeXml(String(value))}</${name}>`;

function document(content: string, extensions = ''): BodyPart {
  const end = `<version>1</version>${extensions && `<anyExt>${extensions}</anyExt>`}`;
  const root = 'mcptt-mbms-usage-info';
  return { type: MBMS_USAGE, content: `<${root} xmlns="urn:3gpp:ns:mcpttMbmsUsage:1.0">${content}${end}</${root}>` };
}

function rootOf(parts: readonly BodyPart[]): XmlElement | undefined {
  const source = findPart(parts, MBMS_USAGE);
  return source === undefined ? undefined : parseXml(source, 'mcptt-mbms-usage-info');
}

function tmgiIn({ text }: XmlElement): string {
  const tmgi = text.trim().toLowerCase();
  if (!/^[\da-f]{6}([\da-f]{6})?$/.test(tmgi)) throw new MalformedSip('a TMGI must be 6 or 12 hexadecimal digits');
  return tmgi;
}

function serviceAreaIn({ text }: XmlElement): number {
  if (!/^[\da-f]{1,4}$/i.test(text.trim())) throw new MalformedSip('a service area must be 1 to 4 hexadecimal digits');
  return parseInt(text, 16);
}

/** The SDP that goes with it has the audio line first, and then one line for each bearer that `signals`. */
export function writeAnnouncement({ bearers, withdrawn, key, time, organisation }: Announcement): BodyPart {
  let line = 1;
  const announced = bearers.map(({ tmgi, qci, serviceAreas, address, signals, subchannels }) => {
    const areas = serviceAreas.map((id) => element('mbms-service-area-id', id.toString(16).padStart(4, '0'))).join('');
    const ours = `<anyExt>${element('address', address)}${element('subchannels', subchannels)}</anyExt>`;
    return `${element('TMGI', tmgi)}${element('QCI', qci)}<mbms-service-areas>${areas}</mbms-service-areas>${element('GPMS', signals ? ++line : undefined)}${ours}`;
  });
  const entries = [...announced, ...withdrawn.map((tmgi) => element('TMGI', tmgi))];
  return document(
    entries.map((entry) => `<announcement>${entry}</announcement>`).join(''),
    element('key', key) + element('time', Math.floor(time)) + element('organisation', organisation),
  );
}

/** Undefined unless it is an announcement with our extensions. */
export function readAnnouncement(parts: readonly BodyPart[]): Announcement | undefined {
  const root = rootOf(parts);
  const ours = child(root, 'anyExt');
  const [key, time] = [valueOf(ours, 'key'), Number(valueOf(ours, 'time'))];
  if (key === undefined) return undefined;
  if (!/^([\da-f]{2})+$/.test(key) || !Number.isSafeInteger(time))
    throw new MalformedSip('the announcement has no usable key and time');
  const announcement: Announcement = {
    bearers: [],
    withdrawn: [],
    key,
    time,
    organisation: valueOf(ours, 'organisation'),
  };
  for (const entry of children(root, 'announcement').slice(0, 2 * MAX_ANNOUNCED_BEARERS)) {
    const [tmgi = ''] = children(entry, 'TMGI').map(tmgiIn);
    const serviceAreas = children(child(entry, 'mbms-service-areas'), 'mbms-service-area-id').map(serviceAreaIn);
    const address = valueOf(child(entry, 'anyExt'), 'address');
    const subchannels = amountIn(child(entry, 'anyExt'), 'subchannels', 255) ?? 0;
    if (serviceAreas.length === 0 || !address) announcement.withdrawn.push(tmgi);
    else
      announcement.bearers.push({
        tmgi,
        qci: amountIn(entry, 'QCI', 255) ?? 0,
        serviceAreas,
        address,
        signals: valueOf(entry, 'GPMS') !== undefined,
        subchannels,
      });
  }
  return announcement;
}

export function writeListeningStatus({
  isListening,
  tmgis,
  sessions,
  takesCalls,
  rewindMs,
}: ListeningStatus): BodyPart {
  const status = [
    element('mbms-listening-status', isListening ? 'listening' : 'not-listening'),
    ...(sessions.length > 0 ? sessions.map((id) => element('session-id', id)) : [element('general-purpose', true)]),
    ...tmgis.map((tmgi) => element('TMGI', tmgi)),
  ];
  return document(
    `<mbms-listening-status>${status.join('')}</mbms-listening-status>`,
    element('takes-calls', takesCalls) + element('rewind', rewindMs && Math.ceil(rewindMs)),
  );
}

/** A warning that the radio will drop a bearer counts as no longer listening to it. */
export function readListeningStatus(parts: readonly BodyPart[]): ListeningStatus | undefined {
  const root = rootOf(parts);
  const [status, suspension, ours] = ['mbms-listening-status', 'mbms-suspension-status', 'anyExt'].map((name) =>
    child(root, name),
  );
  if (!status && !suspension) return undefined;
  const said = valueOf(status, 'mbms-listening-status')?.toLowerCase();
  if (status && said !== 'listening' && said !== 'not-listening')
    throw new MalformedSip('the status must be listening or not-listening');
  const isSuspending = valueOf(suspension, 'mbms-suspension-status')?.toLowerCase() === 'suspending';
  const tmgis = status ? children(status, 'TMGI') : isSuspending ? children(suspension, 'suspended-TMGI') : [];
  return {
    isListening: said === 'listening',
    tmgis: tmgis.slice(0, MAX_ANNOUNCED_BEARERS).map(tmgiIn),
    sessions: children(status, 'session-id').map(({ text }) => text.trim()),
    takesCalls: valueOf(ours, 'takes-calls') === 'true',
    rewindMs: amountIn(ours, 'rewind') || undefined,
  };
}
