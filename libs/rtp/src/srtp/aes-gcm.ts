// AES-GCM without promises, since a voice frame cannot wait its turn: OpenSSL's on Node, and JavaScript in a browser.
import { gcm } from '@noble/ciphers/aes.js';

export const GCM_TAG_OCTETS = 16;

/** A key must not be altered once it has been used. */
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

function nativeAesGcm({ createCipheriv, createDecipheriv, createSecretKey }: typeof import('node:crypto')): AesGcm {
  // Node takes three times as long to find out that a key is plain octets as to decrypt a frame with it.
  const objects = new WeakMap<Uint8Array, ReturnType<typeof createSecretKey>>();
  const objectOf = (key: Uint8Array): ReturnType<typeof createSecretKey> => {
    let object = objects.get(key);
    if (!object) objects.set(key, (object = createSecretKey(key)));
    return object;
  };
  return {
    encrypt(key, nonce, associated, plain) {
      const cipher = createCipheriv('aes-128-gcm', objectOf(key), nonce).setAAD(associated);
      const sealed = new Uint8Array(plain.length + GCM_TAG_OCTETS);
      sealed.set(cipher.update(plain));
      cipher.final();
      sealed.set(cipher.getAuthTag(), plain.length);
      return sealed;
    },
    decrypt(key, nonce, associated, sealed) {
      const decipher = createDecipheriv('aes-128-gcm', objectOf(key), nonce, { authTagLength: GCM_TAG_OCTETS });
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
