// The frame of RFC 6733 3 and 4.1. What an AVP's data means is for a dictionary to say.
import { MalformedMessage, MessageTooLong, RESULT } from './errors.js';

const VERSION = 1;
const HEADER_OCTETS = 20;
export const MAX_MESSAGE_OCTETS = 65_536;

const FLAG = { request: 0x80, proxiable: 0x40, error: 0x20 };
const AVP_FLAG = { vendor: 0x80, mandatory: 0x40 };

export interface Avp {
  code: number;
  /** 0 for none. */
  vendor: number;
  isMandatory: boolean;
  data: Uint8Array;
}

export interface Header {
  command: number;
  application: number;
  isRequest: boolean;
  isProxiable: boolean;
  isError: boolean;
  hopByHop: number;
  endToEnd: number;
}

export interface Message extends Header {
  avps: Avp[];
}

export function viewOf(octets: Uint8Array): DataView {
  return new DataView(octets.buffer, octets.byteOffset, octets.length);
}

const padded = (length: number): number => Math.ceil(length / 4) * 4;
const headerOctets = (hasVendor: boolean): number => (hasVendor ? 12 : 8);

export function encodeMessage(message: Message): Uint8Array {
  const body = encodeAvps(message.avps);
  const octets = new Uint8Array(HEADER_OCTETS + body.length);
  const flags =
    (message.isRequest ? FLAG.request : 0) |
    (message.isProxiable ? FLAG.proxiable : 0) |
    (message.isError ? FLAG.error : 0);
  const { command, application, hopByHop, endToEnd } = message;
  const view = viewOf(octets);
  [(VERSION << 24) | octets.length, (flags << 24) | command, application, hopByHop, endToEnd].forEach((word, index) =>
    view.setUint32(4 * index, word),
  );
  octets.set(body, HEADER_OCTETS);
  return octets;
}

/**
 *     | version | length                |
 *     | R P E T | command               |
 *     | application                     |
 *     | hop-by-hop identifier           |
 *     | end-to-end identifier           |
 */
export function decodeHeader(octets: Uint8Array): Header {
  if (octets.length < HEADER_OCTETS || lengthOf(octets) !== octets.length)
    throw new MalformedMessage(`${octets.length} octets are not one whole message`);
  const view = viewOf(octets);
  const flags = view.getUint8(4);
  return {
    command: view.getUint32(4) & 0xff_ffff,
    application: view.getUint32(8),
    isRequest: (flags & FLAG.request) !== 0,
    isProxiable: (flags & FLAG.proxiable) !== 0,
    isError: (flags & FLAG.error) !== 0,
    hopByHop: view.getUint32(12),
    endToEnd: view.getUint32(16),
  };
}

export function decodeMessage(octets: Uint8Array): Message {
  return { ...decodeHeader(octets), avps: decodeAvps(octets.subarray(HEADER_OCTETS)) };
}

function lengthOf(octets: Uint8Array): number {
  const word = viewOf(octets).getUint32(0);
  const [version, length] = [word >>> 24, word & 0xff_ffff];
  if (version !== VERSION) throw new MalformedMessage(`a message has version ${version}, not ${VERSION}`);
  if (length > MAX_MESSAGE_OCTETS) throw new MessageTooLong(`a message is longer than ${MAX_MESSAGE_OCTETS} octets`);
  if (length < HEADER_OCTETS || length % 4 !== 0)
    throw new MalformedMessage(
      `a message's length is ${length}, not a multiple of 4 from ${HEADER_OCTETS} to ${MAX_MESSAGE_OCTETS}`,
    );
  return length;
}

export function encodeAvps(avps: readonly Avp[]): Uint8Array {
  const lengthOfAvp = ({ vendor, data }: Avp): number => headerOctets(vendor !== 0) + data.length;
  const octets = new Uint8Array(avps.reduce((sum, avp) => sum + padded(lengthOfAvp(avp)), 0));
  const view = viewOf(octets);
  let at = 0;
  for (const avp of avps) {
    const flags = (avp.vendor ? AVP_FLAG.vendor : 0) | (avp.isMandatory ? AVP_FLAG.mandatory : 0);
    view.setUint32(at, avp.code);
    view.setUint32(at + 4, (flags << 24) | lengthOfAvp(avp));
    if (avp.vendor) view.setUint32(at + 8, avp.vendor);
    octets.set(avp.data, at + headerOctets(avp.vendor !== 0));
    at += padded(lengthOfAvp(avp));
  }
  return octets;
}

/**
 *     | code                            |
 *     | V M     | length, less padding  |
 *     | vendor, with V                  |
 *     | data ...              | padding |
 */
export function decodeAvps(octets: Uint8Array): Avp[] {
  const view = viewOf(octets);
  const avps: Avp[] = [];
  for (let at = 0; at < octets.length;) {
    const left = octets.length - at;
    if (left < 8) throw new MalformedMessage(`${left} octets are too few for an AVP`, RESULT.invalidAvpLength);
    const [code, flags, length] = [view.getUint32(at), view.getUint8(at + 4), view.getUint32(at + 4) & 0xff_ffff];
    const hasVendor = (flags & AVP_FLAG.vendor) !== 0;
    if (length < headerOctets(hasVendor) || length > left)
      throw new MalformedMessage(`AVP ${code} claims ${length} octets, and ${left} are left`, RESULT.invalidAvpLength);
    avps.push({
      code,
      vendor: hasVendor ? view.getUint32(at + 8) : 0,
      isMandatory: (flags & AVP_FLAG.mandatory) !== 0,
      data: octets.subarray(at + headerOctets(hasVendor), at + length),
    });
    at += padded(length);
  }
  return avps;
}

/** Cuts a stream into messages. It holds less than one message, and after an error the stream is of no more use. */
export class Framer {
  #held = new Uint8Array();

  *push(segment: Uint8Array): Generator<Uint8Array> {
    const joined = new Uint8Array(this.#held.length + segment.length);
    joined.set(this.#held);
    joined.set(segment, this.#held.length);
    this.#held = joined;
    while (this.#held.length >= 4) {
      const length = lengthOf(this.#held);
      if (this.#held.length < length) return;
      const message = this.#held.subarray(0, length);
      this.#held = this.#held.subarray(length);
      yield message;
    }
  }
}
