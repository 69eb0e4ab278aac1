import { encodeRtp, type RtpPacket, type VoiceFormat } from '@mcptt/rtp';
import type { Millis } from '@mcptt/time';

/** Two seconds of speech may wait for the floor. */
const MAX_KEPT_PACKETS = 100;

/** What one phone says. A phone sends all the time, and this cuts bursts out of that. */
export class Mouthpiece {
  #kept: { packet: RtpPacket; format: VoiceFormat; at: Millis }[] = [];
  #isOpen = false;
  #isFirst = false;
  /** Keys take sequence numbers too, and listeners would count them as lost speech. */
  #skipped = 0;

  constructor(
    private readonly ssrc: () => number,
    private readonly send: (rtp: Uint8Array, format: VoiceFormat) => void,
  ) {}

  take(spoken: RtpPacket, format: VoiceFormat, now: Millis): void {
    const packet = { ...spoken, sequence: (spoken.sequence - this.#skipped) & 0xffff };
    if (this.#isOpen) this.#pass(packet, format);
    else if (this.#kept.push({ packet, format, at: now }) > MAX_KEPT_PACKETS) this.#kept.shift();
  }

  skip(): void {
    this.#skipped++;
  }

  /** Starts a burst, with what has been said from `since` on. */
  open(since: Millis): void {
    const kept = this.#kept.filter(({ at }) => at >= since);
    [this.#kept, this.#isOpen, this.#isFirst] = [[], true, true];
    for (const { packet, format } of kept) this.#pass(packet, format);
  }

  close(): void {
    this.#isOpen = false;
  }

  #pass(packet: RtpPacket, format: VoiceFormat): void {
    const marker = packet.marker || this.#isFirst;
    this.#isFirst = false;
    this.send(encodeRtp({ ...packet, marker, ssrc: this.ssrc() }), format);
  }
}
