import { unlessGarbled } from '../errors.js';
import { floorMasterKey, SrtpReceiver, SrtpSender } from '../srtp/index.js';
import { type SessionKeys, sessionKeysOf } from '../srtp/session-keys.js';
import { type MediaKey, randomBits, trafficKeyOf } from './media-key.js';

/**
 * Where each sender's SRTCP index starts. A CSK has one client and one edge, which keep to a half each. A MuSiK has
 * a sender in each area, and another after each take-over, each with a random SSRC as well.
 */
const FIRST_INDEX = { client: () => randomBits(29), edge: () => 2 ** 30, gateway: () => randomBits(30) };

/** SRTCP under a CSK or a MuSiK. Its keys are derived at first use, since a call opens thousands of legs at once. */
export class FloorCipher {
  #keys: SessionKeys | undefined;
  #sender: SrtpSender | undefined;
  #receiver: SrtpReceiver | undefined;

  constructor(
    readonly key: MediaKey,
    private readonly side: keyof typeof FIRST_INDEX,
  ) {}

  get #sessionKeys(): SessionKeys {
    return (this.#keys ??= sessionKeysOf(floorMasterKey(trafficKeyOf(this.key))));
  }

  protect(rtcp: Uint8Array): Uint8Array {
    this.#sender ??= new SrtpSender(this.#sessionKeys, { rtcpIndex: FIRST_INDEX[this.side]() });
    return this.#sender.protectRtcp(rtcp);
  }

  /** Undefined if it is malformed, forged, a copy, or under another key. */
  open(srtcp: Uint8Array): Uint8Array | undefined {
    const receiver = (this.#receiver ??= new SrtpReceiver(this.#sessionKeys));
    return unlessGarbled(() => receiver.unprotectRtcp(srtcp));
  }
}
