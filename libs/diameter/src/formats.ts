// The data formats of RFC 6733 4.2 and 4.3.
import { MalformedMessage, RESULT } from './errors.js';
import { viewOf } from './message.js';

export interface Format<Value> {
  encode(value: Value): Uint8Array;
  /** Throws `MalformedMessage`. */
  decode(data: Uint8Array): Value;
}

export function ofLength(length: number, data: Uint8Array): DataView {
  if (data.length === length) return viewOf(data);
  throw new MalformedMessage(`${data.length} octets instead of ${length}`, RESULT.invalidAvpLength);
}

export const opaque: Format<Uint8Array> = { encode: (value) => value, decode: (data) => data };

export const text: Format<string> = {
  encode: (value) => new TextEncoder().encode(value),
  decode: (data) => new TextDecoder().decode(data),
};

export const unsigned32: Format<number> = {
  encode: (value) => Uint8Array.of(value >>> 24, value >>> 16, value >>> 8, value),
  decode: (data) => ofLength(4, data).getUint32(0),
};

/** An OctetString of a fixed length, in hexadecimal. */
export function hexadecimal(length: number): Format<string> {
  return {
    encode: (value) => Uint8Array.from(value.match(/../g) ?? [], (pair) => parseInt(pair, 16)),
    decode(data) {
      ofLength(length, data);
      return Array.from(data, (octet) => octet.toString(16).padStart(2, '0')).join('');
    },
  };
}

/** The values stand for 0, 1 and so on. */
export function enumerated<const Value>(...values: Value[]): Format<Value> {
  return {
    encode: (value) => unsigned32.encode(values.indexOf(value)),
    decode(data) {
      const number = unsigned32.decode(data);
      const value = values[number];
      if (value === undefined) throw new MalformedMessage(`the unknown value ${number}`);
      return value;
    },
  };
}

/** A bit mask, as the names of the bits that are set, from the least significant. Others are called `bit 14`. */
export function bits<const Name extends string>(...names: Name[]): Format<(Name | `bit ${number}`)[]> {
  const all = Array.from({ length: 32 }, (_, bit) => names[bit] ?? (`bit ${bit}` as const));
  return {
    encode: (set) => unsigned32.encode(set.reduce((mask, name) => mask | (1 << all.indexOf(name)), 0)),
    decode(data) {
      const mask = unsigned32.decode(data);
      return all.filter((_, bit) => (mask >>> bit) & 1);
    },
  };
}

const FAMILY = { ipv4: 1, ipv6: 2 };

export const address: Format<string> = {
  encode(value) {
    const ipv4 = /^(?:::ffff:)?(\d+\.\d+\.\d+\.\d+)$/.exec(value)?.[1];
    if (ipv4) return Uint8Array.of(0, FAMILY.ipv4, ...ipv4.split('.').map(Number));
    const [head = [], tail = []] = value.split('::').map((half) => half.split(':').filter(Boolean));
    const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail];
    const words = groups.map((group) => parseInt(group, 16));
    return Uint8Array.of(0, FAMILY.ipv6, ...words.flatMap((word) => [word >> 8, word]));
  },
  decode(data) {
    const view = ofLength(data[1] === FAMILY.ipv6 ? 18 : 6, data);
    const family = view.getUint16(0);
    if (family === FAMILY.ipv4) return data.subarray(2).join('.');
    if (family !== FAMILY.ipv6) throw new MalformedMessage(`the address family ${family}`);
    return Array.from({ length: 8 }, (_, group) => view.getUint16(2 + 2 * group).toString(16)).join(':');
  },
};
