// The keys of calls on the network, as they are passed around.
import { hmac } from '@noble/hashes/hmac.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex, hexToBytes, randomBytes, utf8ToBytes } from '@noble/hashes/utils.js';
import { u32 } from '../octets.js';
import { keyIdOf, type KeyPurpose, MASTER_KEY_OCTETS, type TrafficKey } from '../srtp/index.js';

export interface MediaKey {
  id: number;
  /** In hexadecimal. */
  key: string;
}

const RAND_OCTETS = 16;

/** Fit to keep nonces apart, which `Math.random` is not. */
export function randomBits(bits: number): number {
  return u32(randomBytes(4), 0) >>> (32 - bits);
}

export function randomKeyId(purpose: KeyPurpose): number {
  return keyIdOf(purpose, randomBits(28));
}

export function randomKey(purpose: KeyPurpose): MediaKey {
  return { id: randomKeyId(purpose), key: bytesToHex(randomBytes(MASTER_KEY_OCTETS)) };
}

/** A private call has one key, whose id comes from the call's. */
export function privateKeyId(call: string): number {
  return keyIdOf('pck', u32(sha256(utf8ToBytes(call)), 0));
}

/** For one call's signalling on bearers. The gateways are given it, and cannot get back from it to the group's key. */
export function bearerKeyOf({ id, key }: MediaKey, call: string): MediaKey {
  const derived = hmac(sha256, hexToBytes(key), utf8ToBytes(`musik ${call}`));
  return { id: keyIdOf('musik', id), key: bytesToHex(derived.subarray(0, MASTER_KEY_OCTETS)) };
}

/** MIKEY's RAND comes from the id of the call, so that no packet of one call is good in another. */
export function trafficKeyOf({ id, key }: MediaKey, call = ''): TrafficKey {
  return { id, key: hexToBytes(key), rand: sha256(utf8ToBytes(call)).subarray(0, RAND_OCTETS) };
}
