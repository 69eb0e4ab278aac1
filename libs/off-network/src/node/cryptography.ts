import {
  createCipheriv,
  createDecipheriv,
  createHmac,
  createPrivateKey,
  createPublicKey,
  diffieHellman,
  type KeyObject,
  sign,
  verify,
} from 'node:crypto';
import type { Cryptography } from '../cryptography.js';

/** RFC 8410: what comes before the 32 octets of a key, in PKCS #8 and in SubjectPublicKeyInfo. */
const PREFIXES = {
  signing: { secret: '302e020100300506032b657004220420', open: '302a300506032b6570032100' },
  agreeing: { secret: '302e020100300506032b656e04220420', open: '302a300506032b656e032100' },
};
const TAG_OCTETS = 16;
type Use = keyof typeof PREFIXES;

const withPrefix = (prefix: string, key: Uint8Array): Buffer => Buffer.concat([Buffer.from(prefix, 'hex'), key]);

function mac(key: Uint8Array, ...parts: Uint8Array[]): Uint8Array {
  return parts.reduce((sum, part) => sum.update(part), createHmac('sha256', key)).digest();
}

/** Reading a key takes longer than using it. */
const privateKeys = new WeakMap<Uint8Array, Partial<Record<Use, KeyObject>>>();

function privateKey(use: Use, seed: Uint8Array): KeyObject {
  const known = privateKeys.get(seed) ?? {};
  privateKeys.set(seed, known);
  const key = withPrefix(PREFIXES[use].secret, mac(seed, Buffer.from(use)));
  return (known[use] ??= createPrivateKey({ key, format: 'der', type: 'pkcs8' }));
}

const publicKey = (use: Use, octets: Uint8Array): KeyObject =>
  createPublicKey({ key: withPrefix(PREFIXES[use].open, octets), format: 'der', type: 'spki' });

function unlessRefused<Value>(work: () => Value): Value | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

export const nodeCryptography: Cryptography = {
  mac,
  publicKeysOf(seed) {
    const of = (use: Use): Uint8Array =>
      createPublicKey(privateKey(use, seed)).export({ format: 'der', type: 'spki' }).subarray(-32);
    return { signing: of('signing'), agreeing: of('agreeing') };
  },
  sign: (seed, octets) => sign(null, octets, privateKey('signing', seed)),
  verify: (signing, octets, signature) =>
    unlessRefused(() => verify(null, octets, publicKey('signing', signing), signature)) === true,
  agree: (seed, agreeing) =>
    unlessRefused(() =>
      diffieHellman({ privateKey: privateKey('agreeing', seed), publicKey: publicKey('agreeing', agreeing) }),
    ),
  encrypt(key, nonce, octets) {
    const cipher = createCipheriv('aes-256-gcm', key, nonce);
    return Buffer.concat([cipher.update(octets), cipher.final(), cipher.getAuthTag()]);
  },
  decrypt: (key, nonce, octets) =>
    unlessRefused(() => {
      const cipher = createDecipheriv('aes-256-gcm', key, nonce, { authTagLength: TAG_OCTETS });
      cipher.setAuthTag(octets.subarray(-TAG_OCTETS));
      return Buffer.concat([cipher.update(octets.subarray(0, -TAG_OCTETS)), cipher.final()]);
    }),
};
