import { FloorCipher, type MediaKey, randomKey } from '@mcptt/rtp';

const MAX_OFFERED = 4;

const newCipher = (): FloorCipher => new FloorCipher(randomKey('csk'), 'edge');

/**
 * The CSK of one leg in an encrypted call. No key is given out twice: the handset that asks again may have restarted,
 * and would not know how far it had counted its packets.
 */
export class FloorKeys {
  #inUse = newCipher();
  /** Later ones, oldest first. One is taken into use when the handset shows that it has it. */
  #offered: FloorCipher[] = [];

  /** What the next SDP is to have. */
  get latest(): MediaKey {
    return (this.#offered.at(-1) ?? this.#inUse).key;
  }

  renew(): void {
    this.#offered = [...this.#offered, newCipher()].slice(-MAX_OFFERED);
  }

  protect(rtcp: Uint8Array): Uint8Array {
    return this.#inUse.protect(rtcp);
  }

  /** Undefined unless the handset has sent it, and this is its first copy. */
  open(srtcp: Uint8Array): { rtcp: Uint8Array; isNewKey: boolean } | undefined {
    for (const [index, cipher] of [this.#inUse, ...this.#offered].entries()) {
      const rtcp = cipher.open(srtcp);
      if (!rtcp) continue;
      [this.#inUse, this.#offered] = [cipher, this.#offered.slice(index)];
      return { rtcp, isNewKey: index > 0 };
    }
    return undefined;
  }
}
