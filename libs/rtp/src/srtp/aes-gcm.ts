// AES-GCM without promises, since a voice frame cannot wait its turn: OpenSSL's on Node, and JavaScript in a browser.
import { gcm } from '@noble/ciphers/aes.js';

export const GCM_TAG_OCTETS = 16;

export interface AesGcm {
  /** The ciphertext, then the tag. */
  encrypt(key: Uint8Array, nonce: Uint8Array, associated: Uint8Array, plain: Uint8Array): Uint8Array;
  /** Undefined unless the tag is right. `sealed` is at least as long as a tag. */
  decrypt(key: Uint8Array, nonce: Uint8Array, associated: Uint8Array, sealed: Uint8Array): Uint8Array | undefined;
}

export const portableAesGcm: AesGcm = {
  encrypt: (key, nonce, associated, plain) => gcm(key, nonce, associated).encrypt(plain),
  decrypt(key, nonce, associated, sealed) {
    try {
      return gcm(key, nonce, associated).decrypt(sealed);
    } catch {
      return undefined;
    }
  },
};

function nativeAesGcm({ createCipheriv, createDecipheriv }: typeof import('node:crypto')): AesGcm {
  return {
    encrypt(key, nonce, associated, plain) {
      const cipher = createCipheriv('aes-128-gcm', key, nonce).setAAD(associated);
      const sealed = new Uint8Array(plain.length + GCM_TAG_OCTETS);
      sealed.set(cipher.update(plain));
      cipher.final();
      sealed.set(cipher.getAuthTag(), plain.length);
      return sealed;
    },
    decrypt(key, nonce, associated, sealed) {
      const decipher = createDecipheriv('aes-128-gcm', key, nonce, { authTagLength: GCM_TAG_OCTETS });
      decipher.setAAD(associated).setAuthTag(sealed.subarray(-GCM_TAG_OCTETS));
      const plain = decipher.update(sealed.subarray(0, -GCM_TAG_OCTETS));
      try {
        decipher.final();
        return plain;
      } catch {
        return undefined;
      }
    },
  };
}

/** Asked for at run time, so that a bundler for browsers finds no import of Node's. */
const nodeCrypto = (globalThis as { process?: Partial<NodeJS.Process> }).process?.getBuiltinModule?.('node:crypto');

export const aesGcm: AesGcm = nodeCrypto ? nativeAesGcm(nodeCrypto) : portableAesGcm;
