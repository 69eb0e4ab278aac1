// The headers of digest authentication (RFC 3261 22.4, RFC 8760), and what is hashed for it (RFC 7616 3.4).
import { MalformedSip } from './errors.js';
import { quote, splitOutsideQuotes, unquote } from './syntax.js';

/** The stronger comes first. */
export const DIGEST_ALGORITHMS = ['SHA-256', 'MD5'] as const;
export type DigestAlgorithm = (typeof DIGEST_ALGORITHMS)[number];

const LONGEST_HEADER = 2048;

export interface DigestChallenge {
  realm: string;
  nonce: string;
  algorithm: DigestAlgorithm;
  /** The password was right, and only the nonce will not do. */
  stale: boolean;
}

export interface DigestAnswer {
  username: string;
  realm: string;
  nonce: string;
  uri: string;
  response: string;
  algorithm: DigestAlgorithm;
  /** With `qop=auth`. `nc` is eight hexadecimal digits. */
  counted?: { nc: string; cnonce: string } | undefined;
}

export function writeChallenge({ realm, nonce, algorithm, stale }: DigestChallenge): string {
  return `Digest realm=${quote(realm)}, nonce=${quote(nonce)}, algorithm=${algorithm}, qop="auth"${stale ? ', stale=true' : ''}`;
}

/** The value of Authorization. Undefined for a scheme or an algorithm that we never ask for, such as that of IMS AKA. */
export function readDigestAnswer(header: string): DigestAnswer | undefined {
  if (!/^Digest\s/i.test(header) || header.length > LONGEST_HEADER) return undefined;
  const values = new Map(
    splitOutsideQuotes(header.slice('Digest'.length), ',').map((pair) => {
      const equals = Math.max(pair.indexOf('='), 0);
      return [pair.slice(0, equals).trim().toLowerCase(), unquote(pair.slice(equals + 1).trim())];
    }),
  );
  const algorithm = DIGEST_ALGORITHMS.find((known) => known === (values.get('algorithm') ?? 'MD5').toUpperCase());
  // An IMS handset's first REGISTER has empty ones (TS 24.229 5.1.1.2).
  if (!algorithm || !values.get('nonce') || !values.get('response')) return undefined;
  const needed = (name: string, pattern = /./): string => {
    const value = values.get(name) ?? '';
    if (!pattern.test(value)) throw new MalformedSip(`Authorization has no valid ${name}`);
    return value;
  };
  return {
    ...{ username: needed('username'), realm: needed('realm'), nonce: needed('nonce'), uri: needed('uri') },
    response: needed('response').toLowerCase(),
    algorithm,
    counted:
      values.has('qop') && needed('qop', /^auth$/)
        ? { nc: needed('nc', /^[\da-f]{8}$/i), cnonce: needed('cnonce') }
        : undefined,
  };
}

/** What `response` must be. `secret` is the hash of `username:realm:password`, and `hash` gives lower-case hexadecimal. */
export function digestResponse(
  { nonce, uri, counted }: DigestAnswer,
  method: string,
  secret: string,
  hash: (text: string) => string,
): string {
  const count = counted ? [counted.nc, counted.cnonce, 'auth'] : [];
  return hash([secret, nonce, ...count, hash(`${method}:${uri}`)].join(':'));
}
