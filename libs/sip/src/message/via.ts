import { defaultPort, type Flow, formatHostPort, type HostPort, isWebSocket } from '../flow.js';
import { parseUri } from './address.js';
import { MalformedSip } from './errors.js';
import { type Params, splitParams } from './syntax.js';
import { randomToken } from './token.js';

export interface Via {
  transport: string;
  sentBy: string;
  params: Params;
}

/** RFC 3261 8.1.1.7: a branch that starts with this is unique to its transaction. */
export const MAGIC_COOKIE = 'z9hG4bK';

export function parseVia(text: string): Via {
  const { value, params } = splitParams(text);
  const [, transport, sentBy] = /^SIP\s*\/\s*2\.0\s*\/\s*(\w+)\s+(\S.*)$/i.exec(value) ?? [];
  if (!transport || !sentBy) throw new MalformedSip('Via is malformed');
  return { transport: transport.toUpperCase(), sentBy: sentBy.replace(/\s/g, ''), params };
}

export function newBranch(): string {
  return MAGIC_COOKIE + randomToken();
}

export function newVia(flow: Flow, branch = newBranch()): string {
  return `SIP/2.0/${flow.transport.toUpperCase()} ${formatHostPort(flow.local)};rport;branch=${branch}`;
}

/** Where this hop's request came from, as the next hop has noted it (RFC 3261 18.2.1, RFC 3581 4). */
export function sourceOf({ transport, sentBy, params }: Via): HostPort {
  const claimed = parseUri(`sip:${sentBy}`);
  const ports = [Number(params.get('rport')), claimed?.port ?? 0];
  return {
    host: params.get('received')?.replace(/^\[|\]$/g, '') ?? claimed?.host ?? '',
    port: ports.find((port) => Number.isInteger(port) && port > 0 && port <= 65_535) ?? defaultPort(transport),
  };
}

/** The top Via as a response repeats it, telling the sender where its request came from (RFC 3581 4). */
export function stampVia(text: string, { remote, transport }: Flow): string {
  // RFC 7118 5.3 allows this. The address would be that of an ingress.
  if (isWebSocket(transport)) return text;
  const { sentBy, params } = parseVia(text);
  const asked = params.has('rport');
  if (!asked && sentBy.replace(/:\d+$/, '') === remote.host) return text;
  const bare = text.replace(/;\s*(rport|received)\s*(=[^;]*)?(?=;|$)/gi, '');
  return `${bare};received=${remote.host}${asked ? `;rport=${remote.port}` : ''}`;
}
