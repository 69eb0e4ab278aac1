import { MalformedPacket } from '../errors.js';
import { joined, ofU32, u16, u32 } from '../octets.js';
import { isRtcp } from '../rtcp.js';
import { rtpHeaderOctets, sequenceDistance } from '../rtp.js';
import { aesGcm } from './aes-gcm.js';
import { UnusableKey } from './errors.js';
import { ENCRYPTED, nonceOf, RTCP_HEADER_OCTETS, SEQUENCES } from './layout.js';
import { sessionKeysOf, type MasterKey, type SessionKeys } from './session-keys.js';

/** The SSRCs that one sender may use for RTP. It can forget none, or it might repeat a nonce. */
export const MAX_SENT_STREAMS = 4096;
const RTP_INDEXES = 2 ** 48;

export interface SenderStart {
  /** Each stream's first roll-over counter. Anything but 0 needs `carriesRoc`, or a receiver that is told. */
  roc?: number;
  rtcpIndex?: number;
}

/**
 * Protects with AEAD_AES_128_GCM (RFC 7714). It never uses a nonce twice. **Two senders with one key must differ in
 * SSRC or keep their indexes apart**, and that includes a process and its successor: a repeat gives away both packets
 * and the power to forge.
 */
export class SrtpSender {
  readonly #keys: SessionKeys;
  readonly #firstRoc: number;
  readonly #lastIndexes = new Map<number, number>();
  /** One count for all SSRCs. Receivers do not mind the gaps. */
  #rtcpIndex: number;

  constructor(keys: MasterKey | SessionKeys, { roc = 0, rtcpIndex = 0 }: SenderStart = {}) {
    this.#keys = sessionKeysOf(keys);
    this.#firstRoc = roc;
    this.#rtcpIndex = rtcpIndex;
  }

  /** The header is authenticated, so nobody on the way may change it, not even the payload type. */
  protectRtp(packet: Uint8Array): Uint8Array {
    const { rtp, mki = [], carriesRoc } = this.#keys;
    const header = packet.subarray(0, rtpHeaderOctets(packet));
    const ssrc = u32(packet, 8);
    const index = this.#takeIndex(ssrc, u16(packet, 2));
    const sealed = aesGcm.encrypt(rtp.key, nonceOf(rtp.salt, ssrc, index), header, packet.subarray(header.length));
    return joined(header, sealed, mki, carriesRoc ? ofU32(Math.floor(index / SEQUENCES)) : []);
  }

  /** `atLeast` skips ahead, for a sender that takes its indexes from a clock or from a range reserved for it. */
  protectRtcp(packet: Uint8Array, atLeast = 0): Uint8Array {
    if (packet.length < RTCP_HEADER_OCTETS || !isRtcp(packet)) throw new MalformedPacket('not RTCP');
    const index = Math.max(this.#rtcpIndex, Math.ceil(atLeast));
    if (!(index < ENCRYPTED)) throw new UnusableKey('this key has no SRTCP index left');
    this.#rtcpIndex = index + 1;
    const { rtcp, mki = [] } = this.#keys;
    const [header, word] = [packet.subarray(0, RTCP_HEADER_OCTETS), ofU32(ENCRYPTED + index)];
    const nonce = nonceOf(rtcp.salt, u32(packet, 4), index);
    const sealed = aesGcm.encrypt(rtcp.key, nonce, joined(header, word), packet.subarray(RTCP_HEADER_OCTETS));
    return joined(header, sealed, word, mki);
  }

  /** The lowest unused index that ends in this sequence number. */
  #takeIndex(ssrc: number, sequence: number): number {
    const last = this.#lastIndexes.get(ssrc);
    if (last === undefined && this.#lastIndexes.size === MAX_SENT_STREAMS)
      throw new UnusableKey(`this key has been used with ${MAX_SENT_STREAMS} SSRCs`);
    // A step back takes the next roll-over counter, which a receiver that is not sent it could not guess.
    if (last !== undefined && !this.#keys.carriesRoc && sequenceDistance(last % SEQUENCES, sequence) <= 0)
      throw new UnusableKey(`sequence number ${sequence} does not follow ${last % SEQUENCES}`);
    const index =
      last === undefined
        ? this.#firstRoc * SEQUENCES + sequence
        : last + ((sequence - (last % SEQUENCES)) & 0xffff || SEQUENCES);
    if (index >= RTP_INDEXES) throw new UnusableKey('this key has no SRTP index left');
    this.#lastIndexes.set(ssrc, index);
    return index;
  }
}
