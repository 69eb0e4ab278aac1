import { parseAddress } from './address.js';
import { MalformedSip } from './errors.js';
import { SipHeaders } from './headers.js';
import { cseqOf, isRequest, requiredHeader, type SipMessage } from './message.js';
import { parseVia } from './via.js';

export const MAX_MESSAGE_OCTETS = 65_535;

const LF = 0x0a;
const CR = 0x0d;
const decoder = new TextDecoder();

export interface Parsed {
  message: SipMessage;
  /** Why the message cannot be used, though enough of it may be there to answer 400. */
  problem?: string;
}

/** Reads one message. It throws only if the first line is not SIP. */
export function parseMessage(datagram: Uint8Array): Parsed {
  const octets = datagram.subarray(leadingLineEnds(datagram));
  const bodyAt = findBody(octets) ?? octets.length;
  const [startLine = '', ...lines] = headLines(octets, bodyAt);

  let problem: string | undefined;
  const headers = SipHeaders.parse(lines, (cause) => (problem ??= cause));
  const message: SipMessage = { ...parseStartLine(startLine), headers, body: '' };
  try {
    const available = octets.length - bodyAt;
    const length = headers.number('Content-Length') ?? available;
    if (length > available) throw new MalformedSip(`Content-Length is ${length}, but ${available} octets came`);
    message.body = decoder.decode(octets.subarray(bodyAt, bodyAt + length));
    checkMandatoryHeaders(message);
  } catch (error) {
    if (!(error instanceof MalformedSip)) throw error;
    problem ??= error.message;
  }
  headers.delete('Content-Length');
  return { message, problem };
}

function parseStartLine(line: string): { method: string; uri: string } | { status: number; reason: string } {
  const [, status, reason = ''] = /^SIP\/2\.0 +([1-6]\d\d)(?: (.*))?$/i.exec(line) ?? [];
  if (status) return { status: Number(status), reason };
  const [, method, uri] = /^([\w.!%*+`'~-]+) +(\S+) +SIP\/2\.0 *$/i.exec(line) ?? [];
  if (method && uri) return { method: method.toUpperCase(), uri };
  throw new MalformedSip('the first line is not a SIP request or response');
}

/** RFC 3261 8.1.1. Once this has passed, reading these headers cannot throw. */
function checkMandatoryHeaders(message: SipMessage): void {
  parseVia(message.headers.list('Via')[0] ?? '');
  parseAddress(requiredHeader(message, 'From'));
  parseAddress(requiredHeader(message, 'To'));
  requiredHeader(message, 'Call-ID');
  for (const contact of message.headers.list('Contact')) if (contact !== '*') parseAddress(contact);
  const { method } = cseqOf(message);
  if (isRequest(message) && method !== message.method) throw new MalformedSip('CSeq names another method');
}

export function leadingLineEnds(octets: Uint8Array): number {
  const first = octets.findIndex((octet) => octet !== CR && octet !== LF);
  return first < 0 ? octets.length : first;
}

/** Where the body starts: after the first empty line at or beyond `from`. */
export function findBody(octets: Uint8Array, from = 0): number | undefined {
  for (let at = octets.indexOf(LF, from); at >= 0; at = octets.indexOf(LF, at + 1)) {
    if (octets[at + 1] === LF) return at + 2;
    if (octets[at + 1] === CR && octets[at + 2] === LF) return at + 3;
  }
  return undefined;
}

export function headLines(octets: Uint8Array, bodyAt: number): string[] {
  return decoder.decode(octets.subarray(0, bodyAt)).trimEnd().split(/\r?\n/);
}
