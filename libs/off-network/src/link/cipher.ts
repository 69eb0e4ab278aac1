// Hides speech and floor control from whoever lacks the channel's key. The packets are standard SRTP and SRTCP. How
// their master key comes from the channel's key is our extension.
import {
  MASTER_KEY_OCTETS,
  MASTER_SALT_OCTETS,
  type MasterKey,
  mkiOf,
  SrtpReceiver,
  SrtpSender,
  unlessGarbled,
} from '@mcptt/rtp';
import type { Cryptography } from '../cryptography.js';
import type { PacketKind } from './seal.js';

const MKI_OCTETS = 8;
const NONCE_OCTETS = 12;
/** One for each talker's speech in each call, and one for their floor messages. A forgotten one is derived again. */
const MAX_RECEIVERS = 512;
const LABELS = { srtp: new TextEncoder().encode('srtp'), shared: new TextEncoder().encode('shared voice') };

/** Not `Radio.random`, which an app or a simulation may seed. */
const randomOctets = (length: number): Uint8Array => crypto.getRandomValues(new Uint8Array(length));

/**
 * A group's key outlives every call and every restart, and all its members send under it, so it never encrypts
 * anything itself. Each handset draws a random MKI for each call, and the master key is derived from that.
 */
export class Cipher {
  readonly #senders = new WeakMap<object, { key: Uint8Array; sender: SrtpSender }>();
  /** By key and MKI. The one that was heard longest ago comes first. */
  readonly #receivers = new Map<string, SrtpReceiver>();

  constructor(private readonly cryptography: Cryptography) {}

  /** @param channel each call has its own */
  encrypt(channel: { kind: PacketKind }, key: Uint8Array, octets: Uint8Array): Uint8Array {
    if (channel.kind === 'rtp') return this.#senderOn(channel, key).protectRtp(octets);
    if (channel.kind === 'rtcp') return this.#senderOn(channel, key).protectRtcp(octets);
    if (channel.kind !== 'shared-voice') return octets;
    const nonce = randomOctets(NONCE_OCTETS);
    return Uint8Array.of(...nonce, ...this.cryptography.encrypt(this.#sharedKey(key), nonce, octets));
  }

  /** For packets whose seal has been checked, so that no stranger can make it derive keys. */
  decrypt(kind: PacketKind, key: Uint8Array, octets: Uint8Array): Uint8Array | undefined {
    if (kind === 'rtp') return unlessGarbled(() => this.#receiverOf(key, octets).unprotectRtp(octets));
    if (kind === 'rtcp') return unlessGarbled(() => this.#receiverOf(key, octets).unprotectRtcp(octets));
    if (kind !== 'shared-voice') return octets;
    const [nonce, encrypted] = [octets.subarray(0, NONCE_OCTETS), octets.subarray(NONCE_OCTETS)];
    const plain = this.cryptography.decrypt(this.#sharedKey(key), nonce, encrypted);
    return plain && Uint8Array.from(plain);
  }

  #senderOn(channel: object, key: Uint8Array): SrtpSender {
    const known = this.#senders.get(channel);
    if (known?.key === key) return known.sender;
    const sender = new SrtpSender(this.#masterKey(key, randomOctets(MKI_OCTETS)));
    this.#senders.set(channel, { key, sender });
    return sender;
  }

  #receiverOf(key: Uint8Array, packet: Uint8Array): SrtpReceiver {
    const mki = mkiOf(packet, MKI_OCTETS, true);
    const name = `${key.join()} ${mki.join()}`;
    const receiver = this.#receivers.get(name) ?? new SrtpReceiver(this.#masterKey(key, Uint8Array.from(mki)));
    this.#receivers.delete(name);
    this.#receivers.set(name, receiver);
    const [oldest = ''] = this.#receivers.keys();
    if (this.#receivers.size > MAX_RECEIVERS) this.#receivers.delete(oldest);
    return receiver;
  }

  #masterKey(key: Uint8Array, mki: Uint8Array): MasterKey {
    const octets = this.cryptography.mac(key, LABELS.srtp, mki);
    const salt = octets.subarray(MASTER_KEY_OCTETS, MASTER_KEY_OCTETS + MASTER_SALT_OCTETS);
    return { key: octets.subarray(0, MASTER_KEY_OCTETS), salt, mki, carriesRoc: true };
  }

  #sharedKey(key: Uint8Array): Uint8Array {
    return this.cryptography.mac(key, LABELS.shared);
  }
}
