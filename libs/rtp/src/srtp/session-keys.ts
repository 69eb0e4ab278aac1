import { ctr } from '@noble/ciphers/aes.js';
import { UnusableKey } from './errors.js';

export const MASTER_KEY_OCTETS = 16;
export const MASTER_SALT_OCTETS = 12;

/** What follows the tag. Both ends must agree on it, since a packet does not say. */
export interface Trailer {
  /** The master key identifier, sent in the clear so that a receiver can choose among its keys. */
  mki?: Uint8Array;
  /** Each SRTP packet ends with its roll-over counter (RFC 4771, at rate 1), so a listener can join at any time. */
  carriesRoc?: boolean;
}

export interface MasterKey extends Trailer {
  key: Uint8Array;
  salt: Uint8Array;
}

export interface SessionKey {
  key: Uint8Array;
  salt: Uint8Array;
}

/** Deriving costs more than a packet does: keep the sender or receiver that holds these. */
export interface SessionKeys extends Trailer {
  rtp: SessionKey;
  rtcp: SessionKey;
}

/** RFC 3711 4.3.1 and 4.3.2 */
const LABELS = { rtpKey: 0, rtpSalt: 2, rtcpKey: 3, rtcpSalt: 5 };

/** RFC 3711 4.3.3, with a key derivation rate of 0: the key stream of AES-CTR, begun at the salt with the label in it. */
export function deriveSessionOctets(key: Uint8Array, salt: Uint8Array, label: number, length: number): Uint8Array {
  const counter = Uint8Array.from({ length: 16 }, (_, at) => (salt[at] ?? 0) ^ (at === 7 ? label : 0));
  return ctr(Uint8Array.from(key), counter).encrypt(new Uint8Array(length));
}

export function sessionKeysOf(keys: MasterKey | SessionKeys): SessionKeys {
  if ('rtp' in keys) return keys;
  const { key, salt, mki, carriesRoc } = keys;
  if (key.length !== MASTER_KEY_OCTETS || salt.length !== MASTER_SALT_OCTETS)
    throw new UnusableKey(`SRTP needs a key of 16 octets and a salt of 12, not ${key.length} and ${salt.length}`);
  const derive = (keyLabel: number, saltLabel: number): SessionKey => ({
    key: deriveSessionOctets(key, salt, keyLabel, MASTER_KEY_OCTETS),
    salt: deriveSessionOctets(key, salt, saltLabel, MASTER_SALT_OCTETS),
  });
  return { rtp: derive(LABELS.rtpKey, LABELS.rtpSalt), rtcp: derive(LABELS.rtcpKey, LABELS.rtcpSalt), mki, carriesRoc };
}
