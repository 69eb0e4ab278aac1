import { MalformedPacket } from '../errors.js';
import { type Layouts, octet, text, word } from '../mcptt-app.js';
import { ofU16, ofU32, u16, u32, u8 } from '../octets.js';
import type { FloorFields } from './messages.js';

/** TS 24.380 8.2.3, in the order of sending. */
export const FLOOR_FIELDS: Layouts<FloorFields> = {
  duration: { id: 1, earlyId: 103, ...word },
  reject: {
    id: 2,
    earlyId: 104,
    shortest: 2,
    read: (value) => ({
      cause: u16(value, 0),
      ...(value.length > 2 && { phrase: text.read(value.subarray(2)) }),
    }),
    write: ({ cause, phrase }) => [...ofU16(cause), ...text.write(phrase ?? '')],
  },
  queue: {
    id: 3,
    earlyId: 105,
    shortest: 2,
    read: (value) => ({ position: u8(value, 0), priority: u8(value, 1) }),
    write: ({ position, priority }) => [position, priority],
  },
  grantedParty: { id: 4, earlyId: 106, ...text },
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
  keyId: { id: 190, shortest: 4, read: (value) => u32(value, 0), write: ofU32 },
};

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
    users.push(text.read(value.subarray(at + 1, end)));
    at = end;
  }
  return users;
}

function writeUsers(users: string[]): number[] {
  return [users.length, ...users.map((user) => text.write(user)).flatMap((id) => [id.length, ...id])];
}
