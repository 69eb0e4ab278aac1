import { MalformedSip } from './errors.js';
import { type Params, splitParams } from './syntax.js';

export interface SipUri {
  user: string;
  /** Lower case, and without the brackets of an IPv6 address. */
  host: string;
  port?: number;
  params: Params;
}

const SIP_URI = /^sips?:(?:([^@\s]*)@)?(\[[\da-f:.]+\]|[\w.-]+)(?::(\d{1,5}))?(;[^?\s]*)?(?:\?\S*)?$/i;

/** RFC 3261 19.1. Undefined for anything else, such as a `tel:` URI. */
export function parseUri(text: string): SipUri | undefined {
  const match = SIP_URI.exec(text.trim());
  if (!match) return undefined;
  const [, userInfo = '', host = '', port, params = ''] = match;
  return {
    user: unescapeUser(userInfo.split(':')[0] ?? ''),
    host: host.replace(/^\[|\]$/g, '').toLowerCase(),
    port: port === undefined ? undefined : Number(port),
    params: splitParams(params).params,
  };
}

function unescapeUser(user: string): string {
  try {
    return decodeURIComponent(user);
  } catch {
    return user;
  }
}

/** A URI reduced to who it names (RFC 3261 10.3), so that two spellings of one identity compare equal. */
export function addressOfRecord(text: string): string {
  const uri = parseUri(text);
  return uri ? `sip:${encodeURIComponent(uri.user)}@${uri.host}` : text.trim();
}

/** The value of From, To, Contact or Route. */
export interface Address {
  uri: string;
  params: Params;
}

export function parseAddress(text: string): Address {
  const { value, params } = splitParams(text);
  // A display name may hold any character, but the URI in brackets comes last and holds no bracket.
  const uri = value.endsWith('>') ? value.slice(value.lastIndexOf('<') + 1, -1).trim() : value;
  if (!/^[a-z][\w+.-]*:[^\s<>"]+$/i.test(uri)) throw new MalformedSip('an address holds no URI');
  return { uri, params };
}
