import { MalformedPacket } from '../errors.js';
import { joined, u16, u32 } from '../octets.js';
import { isRtcp } from '../rtcp.js';
import { rtpHeaderOctets, sequenceDistance } from '../rtp.js';
import { aesGcm, GCM_TAG_OCTETS } from './aes-gcm.js';
import { RejectedPacket } from './errors.js';
import {
  ENCRYPTED,
  nonceOf,
  ROC_OCTETS,
  RTCP_HEADER_OCTETS,
  RTCP_INDEX_OCTETS,
  SEQUENCES,
  srtcpOverhead,
  srtpOverhead,
} from './layout.js';
import { ReplayWindow } from './replay-window.js';
import { sessionKeysOf, type MasterKey, type SessionKey, type SessionKeys } from './session-keys.js';

/** The SSRCs that one receiver remembers, for RTP and again for RTCP. The longest silent is forgotten first. */
export const MAX_HEARD_STREAMS = 256;

/** One kind of packet under one key. Only an authentic packet changes anything here. */
class Streams {
  readonly #key: SessionKey;
  readonly #windows = new Map<number, ReplayWindow>();
  #latest: ReplayWindow | undefined;

  constructor(key: SessionKey) {
    this.#key = key;
  }

  highestOf(ssrc: number): number | undefined {
    return this.#windows.get(ssrc)?.highest;
  }

  open(ssrc: number, index: number, associated: Uint8Array, sealed: Uint8Array): Uint8Array {
    const known = this.#windows.get(ssrc);
    if (known && !known.isFresh(index))
      throw new RejectedPacket('replayed', `packet ${index} of SSRC ${ssrc} is a copy, or too old to tell`);
    const plain = aesGcm.decrypt(this.#key.key, nonceOf(this.#key.salt, ssrc, index), associated, sealed);
    if (!plain) throw new RejectedPacket('forged', `packet ${index} of SSRC ${ssrc} fails authentication`);
    const window = known ?? new ReplayWindow();
    window.mark(index);
    if (window !== this.#latest) this.#promote(ssrc, window);
    return plain;
  }

  #promote(ssrc: number, window: ReplayWindow): void {
    this.#windows.delete(ssrc);
    this.#windows.set(ssrc, (this.#latest = window));
    const [oldest = ssrc] = this.#windows.keys();
    if (this.#windows.size > MAX_HEARD_STREAMS) this.#windows.delete(oldest);
  }
}

/**
 * Opens what an `SrtpSender`, or any RFC 7714 sender, protected with one key. It throws `MalformedPacket`, or its
 * subclass `RejectedPacket`, and nothing else.
 */
export class SrtpReceiver {
  readonly #keys: SessionKeys;
  readonly #firstRoc: number;
  readonly #rtp: Streams;
  readonly #rtcp: Streams;

  /** `roc` is for a late joiner of a stream that does not carry its roll-over counter. */
  constructor(keys: MasterKey | SessionKeys, { roc = 0 }: { roc?: number } = {}) {
    this.#keys = sessionKeysOf(keys);
    this.#firstRoc = roc;
    this.#rtp = new Streams(this.#keys.rtp);
    this.#rtcp = new Streams(this.#keys.rtcp);
  }

  unprotectRtp(packet: Uint8Array): Uint8Array {
    const header = packet.subarray(0, rtpHeaderOctets(packet));
    const end = this.#endOfTag(packet, header.length, srtpOverhead(this.#keys));
    this.#checkMki(packet, end);
    const ssrc = u32(packet, 8);
    const sealed = packet.subarray(header.length, end);
    return joined(header, this.#rtp.open(ssrc, this.#indexOf(packet, ssrc), header, sealed));
  }

  unprotectRtcp(packet: Uint8Array): Uint8Array {
    if (!isRtcp(packet)) throw new MalformedPacket('not RTCP');
    const end = this.#endOfTag(packet, RTCP_HEADER_OCTETS, srtcpOverhead(this.#keys));
    this.#checkMki(packet, end + RTCP_INDEX_OCTETS);
    const index = u32(packet, end) - ENCRYPTED;
    if (index < 0) throw new RejectedPacket('forged', 'SRTCP that is not encrypted');
    const header = packet.subarray(0, RTCP_HEADER_OCTETS);
    const associated = joined(header, packet.subarray(end, end + RTCP_INDEX_OCTETS));
    return joined(header, this.#rtcp.open(u32(packet, 4), index, associated, packet.subarray(header.length, end)));
  }

  #endOfTag(packet: Uint8Array, header: number, overhead: number): number {
    if (packet.length < header + overhead)
      throw new MalformedPacket(`a protected packet needs ${header + overhead} octets, not ${packet.length}`);
    return packet.length - overhead + GCM_TAG_OCTETS;
  }

  #checkMki(packet: Uint8Array, at: number): void {
    if (this.#keys.mki?.some((octet, offset) => octet !== packet[at + offset]))
      throw new RejectedPacket('unknown-key', 'the MKI names another key');
  }

  /** RFC 3711 3.3.1: unless it is sent, the index is the one nearest to the highest so far. */
  #indexOf(packet: Uint8Array, ssrc: number): number {
    const sequence = u16(packet, 2);
    if (this.#keys.carriesRoc) return u32(packet, packet.length - ROC_OCTETS) * SEQUENCES + sequence;
    const highest = this.#rtp.highestOf(ssrc);
    if (highest === undefined) return this.#firstRoc * SEQUENCES + sequence;
    const nearest = highest + sequenceDistance(highest % SEQUENCES, sequence);
    return nearest < 0 ? sequence : nearest;
  }
}
