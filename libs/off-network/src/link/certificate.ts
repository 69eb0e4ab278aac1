// Our extension: who a handset is, and what it may do, on the word of the system that has issued its profile.
import { type Cryptography, fromBase64, SIGNATURE_OCTETS, toBase64 } from '../cryptography.js';

/** Make private calls, be a UE-to-UE relay, be a UE-to-network relay. */
export type Role = 'caller' | 'repeater' | 'gateway';

export interface Claims {
  user: string;
  organisation?: string | undefined;
  roles: Role[];
  /** UTC seconds. */
  expires: number;
  /** Public keys, in base64. */
  signing: string;
  agreeing: string;
}

/** JSON, and then its signature. */
export function signed(cryptography: Cryptography, seed: Uint8Array | undefined, value: object): Uint8Array {
  const json = new TextEncoder().encode(JSON.stringify(value));
  return seed ? Uint8Array.of(...json, ...cryptography.sign(seed, json)) : json;
}

/** An object's fields, unproven and unchecked. What is no JSON has none. */
export function fieldsIn(json: Uint8Array): Partial<Record<string, unknown>> {
  try {
    return { ...(JSON.parse(new TextDecoder().decode(json)) as object) };
  } catch {
    return {};
  }
}

export function isSignedBy(cryptography: Cryptography, publicKey: string, octets: Uint8Array): boolean {
  const [json, signature] = [octets.subarray(0, -SIGNATURE_OCTETS), octets.subarray(-SIGNATURE_OCTETS)];
  return cryptography.verify(fromBase64(publicKey), json, signature);
}

/** For the handset that has `seed`, in base64. */
export function certify(
  cryptography: Cryptography,
  authoritySeed: Uint8Array,
  seed: Uint8Array,
  claims: Omit<Claims, 'signing' | 'agreeing'>,
): string {
  const { signing, agreeing } = cryptography.publicKeysOf(seed);
  const keys = { signing: toBase64(signing), agreeing: toBase64(agreeing) };
  return toBase64(signed(cryptography, authoritySeed, { ...claims, ...keys }));
}

/** Undefined unless the authority has made it. It may have expired. */
export function claimsIn(cryptography: Cryptography, authority: string, certificate: string): Claims | undefined {
  if (!/^([A-Za-z\d+/]{4})*([A-Za-z\d+/]{2}==|[A-Za-z\d+/]{3}=)?$/.test(certificate)) return undefined;
  const octets = fromBase64(certificate);
  if (!isSignedBy(cryptography, authority, octets)) return undefined;
  return JSON.parse(new TextDecoder().decode(octets.subarray(0, -SIGNATURE_OCTETS))) as Claims;
}
