// Guards our messages against forgery and replay by anyone who lacks the area's key.
import { ofU16, ofU32, u32 } from '@mcptt/rtp';
import type { Millis } from '@mcptt/time';
import { hmac } from '@noble/hashes/hmac.js';
import { sha256 } from '@noble/hashes/sha2.js';
import { hexToBytes } from '@noble/hashes/utils.js';
import { decodeMessage, encodeMessage, PAGING_ID_OCTETS } from './codec.js';
import type { BearerMessage } from './messages.js';

const TIME_OCTETS = 4;
const TAG_OCTETS = 8;
const TRAILER_OCTETS = TIME_OCTETS + TAG_OCTETS;
const WRAP = 2 ** 32;

/** A message whose time is further than this from the listener's idea of the server's is a replay. */
export const FRESH_MS = 10_000;
/** The stamps that a listener remembers, to know a copy. What is older than all of them counts as one. */
const REMEMBERED = 64;

/** The size of one page for so many users, without its IP and UDP headers. */
export function pageOctets(users: number): number {
  return 1 + users * PAGING_ID_OCTETS + TRAILER_OCTETS;
}

/** It covers the bearer, and the high bits of the time, though neither is sent. */
function tagOf(key: Uint8Array, tmgi: Uint8Array, at: number, message: Uint8Array): Uint8Array {
  const time = Uint8Array.of(...ofU16(Math.floor(at / WRAP)), ...ofU32(at % WRAP));
  return hmac.create(sha256, key).update(tmgi).update(time).update(message).digest().subarray(0, TAG_OCTETS);
}

/**
 * The sender's side. Each message gets a later stamp than the one before, which also puts them in order.
 * ```
 * | message | milliseconds since 1970, low 32 bits | HMAC-SHA-256, first 8 octets |
 * ```
 */
export class Sealer {
  readonly #key: Uint8Array;
  #last = 0;

  constructor(key: string) {
    this.#key = hexToBytes(key);
  }

  seal(message: BearerMessage, tmgi: string, now: Millis): Uint8Array {
    const at = (this.#last = Math.max(Math.floor(now), this.#last + 1));
    const octets = encodeMessage(message);
    return Uint8Array.of(...octets, ...ofU32(at % WRAP), ...tagOf(this.#key, hexToBytes(tmgi), at, octets));
  }
}

/**
 * The last message that was found authentic. Handsets in one process are handed the same array one after another, and
 * need not each hash and read it.
 */
let lastOpened: { octets: Uint8Array; bearer: string; at: number; message: BearerMessage | undefined } | undefined;

/** The listener's side, for one bearer. It needs no true clock, only the server's time from the announcement. */
export class Verifier {
  readonly #key: Uint8Array;
  readonly #tmgi: Uint8Array;
  readonly #bearer: string;
  /** The server's clock less ours. */
  #offset: Millis;
  /** In order. */
  readonly #seen: number[] = [];

  constructor(key: string, tmgi: string, serverTime: Millis, now: Millis) {
    [this.#key, this.#tmgi] = [hexToBytes(key), hexToBytes(tmgi)];
    this.#bearer = `${key} ${tmgi}`;
    this.#offset = serverTime - now;
  }

  /** Undefined if the message is forged, old, a copy, or of an unknown type. It throws if an authentic one is malformed. */
  open(octets: Uint8Array, now: Millis): { message: BearerMessage; at: number } | undefined {
    const end = octets.length - TRAILER_OCTETS;
    if (end < 1) return undefined;
    const expected = Math.floor(now + this.#offset);
    const at = expected + ((u32(octets, end) - (expected % WRAP)) | 0);
    const seen = this.#seen;
    const isNewest = at > (seen.at(-1) ?? -Infinity);
    const isCopy = !isNewest && (seen.includes(at) || (seen.length === REMEMBERED && at < (seen[0] ?? 0)));
    if (Math.abs(at - expected) > FRESH_MS || isCopy) return undefined;
    if (lastOpened?.octets !== octets || lastOpened.at !== at || lastOpened.bearer !== this.#bearer) {
      const [body, tag] = [octets.subarray(0, end), octets.subarray(end + TIME_OCTETS)];
      if (!equalsInConstantTime(tagOf(this.#key, this.#tmgi, at, body), tag)) return undefined;
      lastOpened = { octets, bearer: this.#bearer, at, message: decodeMessage(body) };
    }

    if (isNewest) this.#offset = at - now;
    seen.push(at);
    if (!isNewest) seen.sort((a, b) => a - b);
    if (seen.length > REMEMBERED) seen.shift();
    return lastOpened.message && { message: lastOpened.message, at };
  }
}

function equalsInConstantTime(a: Uint8Array, b: Uint8Array): boolean {
  return a.reduce((difference, octet, index) => difference | (octet ^ (b[index] ?? 0)), 0) === 0;
}
