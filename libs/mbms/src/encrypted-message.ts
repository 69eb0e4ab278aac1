// The messages about an encrypted call, which only its group's members can read or make.
import {
  encodeRtcp,
  type FloorCipher,
  KEY_ID_OCTETS,
  mkiOf,
  ofU16,
  ofU32,
  RTCP_APP,
  text,
  u16,
  u32,
  unlessGarbled,
} from '@mcptt/rtp';
import type { Millis } from '@mcptt/time';
import { decodeMessage, encodeMessage } from './codec.js';
import type { CallMessage, EncryptedMessage } from './messages.js';
import { FRESH_MS } from './seal.js';

const NAME = text.write('MCBS');
const [TIME_AT, LENGTH_AT, MESSAGE_AT] = [12, 18, 20];
const WRAP = 2 ** 32;

/**
 * The SRTCP packet holds an APP packet. Its time keeps one who has the area's key from sealing an old message anew.
 * ```
 * | RTCP header | SSRC | "MCBS" | milliseconds since 1970 (6) | length (2) | message | zeros up to a multiple of 4 |
 * ```
 */
export function encryptMessage(
  message: CallMessage,
  group: string,
  cipher: FloorCipher,
  ssrc: number,
  now: Millis,
): EncryptedMessage {
  const [octets, at] = [encodeMessage(message), Math.floor(now)];
  const body = new Uint8Array(MESSAGE_AT - 8 + 4 * Math.ceil(octets.length / 4));
  body.set([...NAME, ...ofU16(Math.floor(at / WRAP)), ...ofU32(at % WRAP), ...ofU16(octets.length), ...octets]);
  const srtcp = cipher.protect(encodeRtcp({ type: RTCP_APP, subtype: 0, ssrc, body }));
  return { type: 'encrypted', call: message.call, group, srtcp };
}

/** The id of the MuSiK that it is under. */
export function keyIdIn({ srtcp }: EncryptedMessage): number | undefined {
  return unlessGarbled(() => u32(mkiOf(srtcp, KEY_ID_OCTETS), 0));
}

/** `stamp` is that of its seal. Undefined if it is forged, old, a copy, or about another call than it says. */
export function decryptMessage(
  { call, srtcp }: EncryptedMessage,
  cipher: FloorCipher,
  stamp: number,
): CallMessage | undefined {
  const rtcp = cipher.open(srtcp);
  if (!rtcp || u32(rtcp, 8) !== u32(NAME, 0)) return undefined;
  if (Math.abs(u16(rtcp, TIME_AT) * WRAP + u32(rtcp, TIME_AT + 2) - stamp) > FRESH_MS) return undefined;
  const message = unlessGarbled(() => decodeMessage(rtcp.subarray(MESSAGE_AT, MESSAGE_AT + u16(rtcp, LENGTH_AT))));
  return message && 'call' in message && message.type !== 'encrypted' && message.call === call ? message : undefined;
}
