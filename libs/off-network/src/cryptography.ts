/** The primitives that keys need, from where the handset runs. A seed has 32 octets, and gives two private keys. */
export interface Cryptography {
  /** HMAC-SHA-256 of the parts, one after another. */
  mac(key: Uint8Array, ...parts: Uint8Array[]): Uint8Array;
  /** For Ed25519, and for X25519. */
  publicKeysOf(seed: Uint8Array): { signing: Uint8Array; agreeing: Uint8Array };
  sign(seed: Uint8Array, octets: Uint8Array): Uint8Array;
  /** False also if the key or the signature is malformed. */
  verify(signing: Uint8Array, octets: Uint8Array, signature: Uint8Array): boolean;
  /** A secret that only we and the owner of that key can work out. Undefined if the key is malformed. */
  agree(seed: Uint8Array, agreeing: Uint8Array): Uint8Array | undefined;
  /** AES-256-GCM, with the tag of 16 octets at the end. A key must never be given one nonce of 12 octets twice. */
  encrypt(key: Uint8Array, nonce: Uint8Array, octets: Uint8Array): Uint8Array;
  /** Undefined unless the octets are as `encrypt` gave them, under this key and nonce. */
  decrypt(key: Uint8Array, nonce: Uint8Array, octets: Uint8Array): Uint8Array | undefined;
}

export const SIGNATURE_OCTETS = 64;

export function fromBase64(text: string): Uint8Array {
  return Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
}

export function toBase64(octets: Uint8Array): string {
  return btoa(String.fromCharCode(...octets));
}
