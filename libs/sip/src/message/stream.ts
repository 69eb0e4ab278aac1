import { MessageTooLong } from './errors.js';
import { SipHeaders } from './headers.js';
import { findBody, headLines, leadingLineEnds, MAX_MESSAGE_OCTETS } from './parse.js';

/** The keep-alive of RFC 5626 3.5.1, and its answer. */
export const PING = Uint8Array.of(0x0d, 0x0a, 0x0d, 0x0a);
export const PONG = Uint8Array.of(0x0d, 0x0a);

const NOTHING = new Uint8Array(0);

/** Cuts a byte stream into messages (RFC 3261 18.3), however TCP has split or joined them. */
export class MessageStream {
  #buffer: Uint8Array = NOTHING;
  #filled = 0;
  /** How much of the buffer is known to hold no empty line. */
  #searched = 0;
  #messageLength: number | undefined;
  #lineFeeds = 0;

  /** What has come of the next message. */
  get unfinished(): Uint8Array {
    return this.#buffer.subarray(0, this.#filled);
  }

  /** The memory that this takes. */
  get heldOctets(): number {
    return this.#buffer.buffer.byteLength;
  }

  /**
   * Passes on each message that `chunk` completes, and `PING` for each keep-alive. After a throw there is no telling
   * where the next message starts, so the connection must be closed. The caller must not change `chunk` afterwards.
   */
  push(chunk: Uint8Array, deliver: (octets: Uint8Array) => void): void {
    this.#append(chunk);
    for (;;) {
      if (this.#messageLength === undefined) this.#skipKeepAlives(deliver);
      this.#messageLength ??= this.#measure();
      if ((this.#messageLength ?? this.#filled) > MAX_MESSAGE_OCTETS) {
        throw new MessageTooLong(`a message is longer than ${MAX_MESSAGE_OCTETS} octets`);
      }
      if (this.#messageLength === undefined || this.#messageLength > this.#filled) return;
      const message = this.#take(this.#messageLength);
      this.#messageLength = undefined;
      deliver(message);
    }
  }

  #append(chunk: Uint8Array): void {
    if (this.#filled === 0) {
      [this.#buffer, this.#filled] = [chunk, chunk.length];
      return;
    }
    if (this.#filled + chunk.length > this.#buffer.length) {
      const grown = new Uint8Array(2 * this.#filled + chunk.length);
      grown.set(this.#buffer.subarray(0, this.#filled));
      this.#buffer = grown;
    }
    this.#buffer.set(chunk, this.#filled);
    this.#filled += chunk.length;
  }

  #take(length: number): Uint8Array {
    const taken = this.#buffer.subarray(0, length);
    this.#filled -= length;
    this.#buffer = this.#filled > 0 ? this.#buffer.subarray(length) : NOTHING;
    this.#searched = Math.max(this.#searched - length, 0);
    return taken;
  }

  #skipKeepAlives(deliver: (octets: Uint8Array) => void): void {
    const skipped = this.#take(leadingLineEnds(this.#buffer.subarray(0, this.#filled)));
    this.#lineFeeds += skipped.filter((octet) => octet === 0x0a).length;
    if (this.#lineFeeds >= 2) deliver(PING);
    if (this.#lineFeeds >= 2 || this.#filled > 0) this.#lineFeeds = 0;
  }

  #measure(): number | undefined {
    const octets = this.#buffer.subarray(0, this.#filled);
    const bodyAt = findBody(octets, this.#searched);
    if (bodyAt === undefined) {
      this.#searched = Math.max(this.#filled - 2, 0);
      return undefined;
    }
    // Bad header lines, or too many, are left for the parser, which can answer 400.
    const lines = headLines(octets, bodyAt);
    const lengthAt = lines.findIndex((line) => /^(content-length|l)\s*:/i.test(line));
    const headers = SipHeaders.parse(lengthAt < 0 ? [] : lines.slice(lengthAt), () => undefined);
    return bodyAt + (headers.number('Content-Length') ?? 0);
  }
}
