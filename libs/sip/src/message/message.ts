import { parseAddress } from './address.js';
import { type BodyPart, encodeBody } from './body.js';
import { MalformedSip } from './errors.js';
import { type HeaderValues, SipHeaders } from './headers.js';

interface Message {
  headers: SipHeaders;
  body: string;
}
export interface SipRequest extends Message {
  method: string;
  uri: string;
}
export interface SipResponse extends Message {
  status: number;
  reason: string;
}
export type SipMessage = SipRequest | SipResponse;

/** What the sender of a message adds to the headers that the stack writes. */
export interface Content {
  headers?: HeaderValues;
  parts?: readonly BodyPart[];
}

const REASONS: Record<number, string> = {
  100: 'Trying',
  180: 'Ringing',
  182: 'Queued',
  200: 'OK',
  400: 'Bad Request',
  401: 'Unauthorized',
  403: 'Forbidden',
  404: 'Not Found',
  405: 'Method Not Allowed',
  408: 'Request Timeout',
  412: 'Conditional Request Failed',
  420: 'Bad Extension',
  422: 'Session Interval Too Small',
  480: 'Temporarily Unavailable',
  481: 'Call/Transaction Does Not Exist',
  486: 'Busy Here',
  487: 'Request Terminated',
  488: 'Not Acceptable Here',
  489: 'Bad Event',
  491: 'Request Pending',
  500: 'Server Internal Error',
  513: 'Message Too Large',
  503: 'Service Unavailable',
};

const encoder = new TextEncoder();

export function isRequest(message: SipMessage): message is SipRequest {
  return 'method' in message;
}

export function isSuccess({ status }: SipResponse): boolean {
  return status >= 200 && status < 300;
}

export function requiredHeader({ headers }: SipMessage, name: string): string {
  const value = headers.get(name);
  if (!value) throw new MalformedSip(`${name} is missing`);
  return value;
}

export function tagOf(message: SipMessage, name: 'From' | 'To'): string | undefined {
  return parseAddress(requiredHeader(message, name)).params.get('tag');
}

export function cseqOf(message: SipMessage): { number: number; method: string } {
  const [, number, method] = /^(\d{1,10})\s+(\S+)$/.exec(requiredHeader(message, 'CSeq')) ?? [];
  if (!number || !method) throw new MalformedSip('CSeq is malformed');
  return { number: Number(number), method: method.toUpperCase() };
}

function assemble(base: HeaderValues, { headers: extra = {}, parts = [] }: Content): Message {
  const { contentType, body } = encodeBody(parts);
  const headers = new SipHeaders(base);
  headers.addAll({ ...extra, 'Content-Type': contentType });
  return { headers, body };
}

/** A request without its Via, which belongs to the transaction that sends it. */
export function createRequest(method: string, uri: string, base: HeaderValues, content: Content = {}): SipRequest {
  return { method, uri, ...assemble({ 'Max-Forwards': 70, ...base }, content) };
}

export function createResponse(status: number, base: HeaderValues, content: Content = {}): SipResponse {
  return { status, reason: REASONS[status] ?? 'Refused', ...assemble(base, content) };
}

function octetsIn(text: string): number {
  return /[\u0080-\uffff]/.test(text) ? encoder.encode(text).length : text.length;
}

/** The bytes of a message. A request is given its top Via here, and its URI is kept from breaking the line. */
export function serialize(message: SipMessage, via?: string): Uint8Array {
  const start = isRequest(message)
    ? `${message.method} ${message.uri.replace(/[\s\p{Cc}]/gu, encodeURIComponent)} SIP/2.0`
    : `SIP/2.0 ${message.status} ${message.reason}`;
  const head = `${start}\r\n${via ? `Via: ${via}\r\n` : ''}${message.headers.toString()}`;
  return encoder.encode(`${head}Content-Length: ${octetsIn(message.body)}\r\n\r\n${message.body}`);
}
