import { MalformedPacket } from '../errors.js';
import { ofU16, ofU32, u16, u32, u8 } from '../octets.js';
import type { FloorFields } from './messages.js';

interface Layout<Value> {
  id: number;
  /** The id in early Release 13, which is read but never sent. */
  earlyId?: number;
  shortest: number;
  read(value: Uint8Array): Value;
  write(value: Value): Iterable<number>;
}
type Fields = Required<FloorFields>;

const utf8 = { decoder: new TextDecoder(), encoder: new TextEncoder() };
const octet = { shortest: 1, read: (value: Uint8Array) => u8(value, 0), write: (value: number) => [value, 0] };
const word = { shortest: 2, read: (value: Uint8Array) => u16(value, 0), write: ofU16 };

/** TS 24.380 8.2.3, in the order of sending. */
const LAYOUTS: { [Name in keyof Fields]: Layout<Fields[Name]> } = {
  duration: { id: 1, earlyId: 103, ...word },
  reject: {
    id: 2,
    earlyId: 104,
    shortest: 2,
    read: (value) => ({
      cause: u16(value, 0),
      ...(value.length > 2 && { phrase: utf8.decoder.decode(value.subarray(2)) }),
    }),
    write: ({ cause, phrase }) => [...ofU16(cause), ...utf8.encoder.encode(phrase)],
  },
  queue: {
    id: 3,
    earlyId: 105,
    shortest: 2,
    read: (value) => ({ position: u8(value, 0), priority: u8(value, 1) }),
    write: ({ position, priority }) => [position, priority],
  },
  grantedParty: {
    id: 4,
    earlyId: 106,
    shortest: 0,
    read: (value) => utf8.decoder.decode(value),
    write: (id) => utf8.encoder.encode(id),
  },
  mayRequest: { id: 5, earlyId: 108, shortest: 2, read: (value) => u16(value, 0) !== 0, write: (may) => [0, +may] },
  sequence: { id: 8, earlyId: 111, ...word },
  talkerSsrc: { id: 14, shortest: 4, read: (value) => u32(value, 0), write: (ssrc) => [...ofU32(ssrc), 0, 0] },
  priority: { id: 0, earlyId: 102, ...octet },
  source: { id: 10, earlyId: 113, ...word },
  // Some peers leave the ack bit in the subtype that they acknowledge.
  acknowledges: { id: 12, earlyId: 115, ...octet, read: (value) => u8(value, 0) & 0x0f },
  purpose: { id: 21, ...word },
  queuedUsers: { id: 22, shortest: 1, read: readUsers, write: writeUsers },
  result: { id: 23, ...word },
  indicator: { id: 13, earlyId: 116, ...word },
};
const NAMES = Object.keys(LAYOUTS) as (keyof Fields)[];
const NAME_BY_ID = new Map(NAMES.flatMap((name) => [LAYOUTS[name].id, LAYOUTS[name].earlyId].map((id) => [id, name])));

/**
 * Fields come in any order, and unknown ones are skipped (TS 24.380 8.1.4).
 * ```
 * |  id  | length: 1 octet, or 2 from id 192 | value | zeros up to a multiple of 4 |
 * ```
 */
export function decodeFields(octets: Uint8Array): FloorFields {
  const fields: FloorFields = {};
  for (let at = 0; at < octets.length;) {
    const id = u8(octets, at);
    const [start, length] = id < 192 ? [at + 2, u8(octets, at + 1)] : [at + 3, u16(octets, at + 1)];
    const end = start + length;
    if (end > octets.length) throw new MalformedPacket(`floor field ${id} ends at octet ${end} of ${octets.length}`);
    const name = NAME_BY_ID.get(id);
    // An empty field 0 is a word of padding.
    if (name && (id !== 0 || length > 0)) {
      if (length < LAYOUTS[name].shortest) throw new MalformedPacket(`floor field ${id} has only ${length} octets`);
      Object.assign(fields, { [name]: LAYOUTS[name].read(octets.subarray(start, end)) });
    }
    at = Math.ceil(end / 4) * 4;
  }
  return fields;
}

export function encodeFields(fields: FloorFields): number[] {
  return NAMES.flatMap((name) => {
    const value = fields[name];
    return value === undefined ? [] : encodeField(name, value);
  });
}

function encodeField<Name extends keyof Fields>(name: Name, value: Fields[Name]): number[] {
  const octets = [...LAYOUTS[name].write(value)];
  if (octets.length > 255) throw new RangeError(`floor field ${name} holds 255 octets, not ${octets.length}`);
  const field = [LAYOUTS[name].id, octets.length, ...octets];
  while (field.length % 4 !== 0) field.push(0);
  return field;
}

/**
 * ```
 * | count | length | MCPTT ID | length | MCPTT ID | ...
 * ```
 */
function readUsers(value: Uint8Array): string[] {
  const users: string[] = [];
  for (let at = 1; users.length < u8(value, 0);) {
    const end = at + 1 + u8(value, at);
    if (end > value.length) throw new MalformedPacket(`a list of ${u8(value, 0)} users ends after ${users.length}`);
    users.push(utf8.decoder.decode(value.subarray(at + 1, end)));
    at = end;
  }
  return users;
}

function writeUsers(users: string[]): number[] {
  return [users.length, ...users.map((user) => utf8.encoder.encode(user)).flatMap((id) => [id.length, ...id])];
}
