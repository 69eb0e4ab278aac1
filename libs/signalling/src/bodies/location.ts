import { ofU32, u32 } from '@mcptt/rtp';
import { type BodyPart, findPart, MalformedSip } from '@mcptt/sip';
import { child, escapeXml, parseXml, valueOf } from './xml.js';

export const LOCATION_INFO = 'application/vnd.3gpp.mcptt-location-info+xml';

/** Degrees, north and east. The wire keeps them to about two metres. */
export interface Location {
  latitude: number;
  longitude: number;
}

/** TS 24.379 annex F.3. A report has an `id` if it answers a request, and no `location` if the handset knows none. */
export type LocationInfo =
  | { type: 'request'; id: string }
  | { type: 'report'; id?: string | undefined; emergency: boolean; location?: Location | undefined };

/** TS 23.032 6.1: a latitude is a sign and 23 bits, and a longitude 24 bits in two's complement. */
const HALF = 2 ** 23;

export function readLocationInfo(parts: readonly BodyPart[]): LocationInfo | undefined {
  const source = findPart(parts, LOCATION_INFO);
  if (source === undefined) return undefined;
  const root = parseXml(source, 'location-info');
  const [request, report] = [child(root, 'Request'), child(root, 'Report')];
  if (request) return { type: 'request', id: request.attributes.get('RequestId') ?? '' };
  if (!report) return undefined;
  const coordinate = child(child(report, 'CurrentLocation'), 'CurrentCoordinate');
  const read = (name: string): number => {
    const digits = valueOf(coordinate, name) ?? '';
    if (!/^\d{1,8}$/.test(digits) || Number(digits) >= 2 * HALF)
      throw new MalformedSip(`the ${name} is not a number of three bytes`);
    return Number(digits);
  };
  return {
    type: 'report',
    id: report.attributes.get('ReportID'),
    emergency: report.attributes.get('ReportType') === 'Emergency',
    location: coordinate && degrees(read('latitude'), read('longitude')),
  };
}

export function writeLocationInfo(info: LocationInfo): BodyPart {
  const content = info.type === 'request' ? `<Request RequestId="${escapeXml(info.id)}"/>` : reportOf(info);
  return {
    type: LOCATION_INFO,
    content: `<location-info xmlns="urn:3gpp:ns:mcpttLocationInfo:1.0">${content}</location-info>`,
  };
}

function reportOf({ id, emergency, location }: LocationInfo & { type: 'report' }): string {
  const attributes = `${id === undefined ? '' : ` ReportID="${escapeXml(id)}"`} ReportType="${emergency ? '' : 'Non'}Emergency"`;
  return `<Report${attributes}><CurrentLocation>${location ? coordinateOf(location) : ''}</CurrentLocation></Report>`;
}

function coordinateOf(location: Location): string {
  const element = (name: string, value: number): string =>
    `<${name} type="Normal"><threebytes>${value}</threebytes></${name}>`;
  const [latitude, longitude] = codesOf(location);
  return `<CurrentCoordinate>${element('longitude', longitude)}${element('latitude', latitude)}</CurrentCoordinate>`;
}

function codesOf({ latitude, longitude }: Location): [latitude: number, longitude: number] {
  const north = Math.min(Math.floor((Math.abs(latitude) * HALF) / 90), HALF - 1);
  return [latitude < 0 ? HALF + north : north, Math.floor((longitude * HALF) / 180) & (2 * HALF - 1)];
}

function degrees(latitude: number, longitude: number): Location {
  return {
    latitude: ((latitude < HALF ? latitude : HALF - latitude) * 90) / HALF,
    longitude: ((longitude < HALF ? longitude : longitude - 2 * HALF) * 180) / HALF,
  };
}

/** The same two numbers as six octets, the latitude first. */
export function encodePoint(location: Location): number[] {
  return codesOf(location).flatMap((code) => ofU32(code).slice(1));
}

export function decodePoint(octets: Uint8Array): Location {
  return degrees(u32(octets, 0) >>> 8, u32(octets, 2) & (2 * HALF - 1));
}
