import { MASTER_KEY_OCTETS, type MediaKey, ofU32, u32 } from '@mcptt/rtp';
import { bytesToHex, concatBytes, hexToBytes } from '@noble/hashes/utils.js';
import type { KeyTransport } from './key-transport.js';

const CURVE = { name: 'ECDH', namedCurve: 'P-256' };
const POINT_OCTETS = 65;
const ENTRY_OCTETS = 4 + MASTER_KEY_OCTETS;
/** Each key encrypts one message, so one nonce will do. */
const CIPHER = { name: 'AES-GCM', iv: new Uint8Array(12) };

type WebKey = Awaited<ReturnType<typeof crypto.subtle.importKey>>;

const octetsOf = (hex: string): Uint8Array<ArrayBuffer> => Uint8Array.from(hexToBytes(hex));

async function newPair(): Promise<{ point: string; privateKey: WebKey }> {
  const { publicKey, privateKey } = await crypto.subtle.generateKey(CURVE, false, ['deriveBits']);
  return { point: bytesToHex(new Uint8Array(await crypto.subtle.exportKey('raw', publicKey))), privateKey };
}

/** `points` are the client's and then the server's. It rejects if `theirs` is not on the curve. */
async function agree(ours: WebKey, theirs: string, points: string): Promise<WebKey> {
  const { subtle } = crypto;
  const peer = await subtle.importKey('raw', octetsOf(theirs), CURVE, false, []);
  const secret = new Uint8Array(await subtle.deriveBits({ name: 'ECDH', public: peer }, ours, 256));
  const digest = await subtle.digest('SHA-256', Uint8Array.from(concatBytes(secret, octetsOf(points))));
  return subtle.importKey('raw', digest, CIPHER.name, false, ['encrypt', 'decrypt']);
}

/**
 * Both ends make a P-256 key for the one exchange. The recipient is the client's point, and the envelope, in hexadecimal:
 * ```
 * | the server's point (65) | AES-256-GCM of: | id (4) | key (16) | ... | tag (16) |
 * ```
 */
export const ECDH_TRANSPORT: KeyTransport = {
  type: 'application/vnd.mcptt.keys',

  async expect() {
    const { point, privateKey } = await newPair();
    return {
      recipient: point,
      async open(envelope) {
        const [theirs, sealed] = [envelope.slice(0, 2 * POINT_OCTETS), envelope.slice(2 * POINT_OCTETS)];
        const key = await agree(privateKey, theirs, point + theirs);
        const entries = new Uint8Array(await crypto.subtle.decrypt(CIPHER, key, octetsOf(sealed)));
        return Array.from({ length: Math.floor(entries.length / ENTRY_OCTETS) }, (_, index): MediaKey => {
          const entry = entries.subarray(index * ENTRY_OCTETS, (index + 1) * ENTRY_OCTETS);
          return { id: u32(entry, 0), key: bytesToHex(entry.subarray(4)) };
        });
      },
    };
  },

  async seal(keys, recipient) {
    const { point, privateKey } = await newPair();
    const key = await agree(privateKey, recipient, recipient + point).catch(() => undefined);
    const entries = Uint8Array.from(keys.flatMap((each) => [...ofU32(each.id), ...hexToBytes(each.key)]));
    return key && point + bytesToHex(new Uint8Array(await crypto.subtle.encrypt(CIPHER, key, entries)));
  },
};
