import { MalformedPacket, ofU16, ofU32, u16, u32, u8 } from '@mcptt/rtp';
import { decodePoint, encodePoint } from '@mcptt/signalling';
import {
  CALL_TYPES,
  COMMENCEMENTS,
  type Elements,
  MESSAGES,
  type Monp,
  type MonpType,
  type OptionalElements,
  REASONS,
} from './messages.js';

/** Gives the next so many octets. */
type Take = (count: number) => Uint8Array;

interface Layout<Value> {
  read(take: Take): Value;
  write(value: Value): Iterable<number>;
}

const [decoder, encoder] = [new TextDecoder('utf-8', { fatal: true, ignoreBOM: true }), new TextEncoder()];
const withLength = (value: ArrayLike<number>): number[] => [...ofU16(value.length), ...Array.from(value)];

const word: Layout<number> = { read: (take) => u16(take(2), 0), write: ofU16 };
const time: Layout<number> = {
  read: (take) => u8(take(1), 0) * 2 ** 32 + u32(take(4), 0),
  write: (seconds) => [Math.floor(seconds / 2 ** 32), ...ofU32(seconds)],
};
const text: Layout<string> = {
  read(take) {
    const octets = take(word.read(take));
    try {
      return decoder.decode(octets);
    } catch {
      throw new MalformedPacket('a text is not UTF-8');
    }
  },
  write: (value) => withLength(encoder.encode(value)),
};

function oneOf<Name extends string>(what: string, numbers: Record<Name, number>, otherwise?: Name): Layout<Name> {
  return {
    read(take) {
      const number = u8(take(1), 0);
      const name = (Object.keys(numbers) as Name[]).find((each) => numbers[each] === number) ?? otherwise;
      if (name === undefined) throw new MalformedPacket(`${number} is no ${what}`);
      return name;
    },
    write: (name) => [numbers[name]],
  };
}

const LAYOUTS: { [Name in keyof Elements]: Layout<Elements[Name]> } = {
  ...{ callId: word, refreshMs: word, startedAt: time, changedAt: time },
  ...{ group: text, sdp: text, organisation: text },
  ...{ originator: text, changedBy: text, sender: text, caller: text, callee: text },
  callType: oneOf('call type', CALL_TYPES),
  commencement: oneOf('commencement mode', COMMENCEMENTS),
  reason: oneOf('reason', REASONS, 'failed'),
};

/** Some implementations take the standard's 80 and 81 for decimal numbers, so those are read too. */
const TAGS = { confirm: [0x80, 80], probeResponse: [0x81, 81], location: 0x78 } as const;
const POINT_OCTETS = 6;
const TYPES = new Map((Object.keys(MESSAGES) as MonpType[]).map((type) => [MESSAGES[type][0] as number, type]));

/**
 * Undefined for the message of another service.
 *
 * ```
 * | type (8) | required elements, in order, without tags | optional elements, each with a tag |
 * ```
 */
export function decodeMonp(octets: Uint8Array): Monp | undefined {
  let at = 0;
  const take: Take = (count) => {
    if (at + count > octets.length) throw new MalformedPacket(`MONP needs ${at + count} octets, ${octets.length} came`);
    return octets.subarray(at, (at += count));
  };
  const type = TYPES.get(u8(take(1), 0));
  if (!type) return undefined;
  const required = MESSAGES[type][1].map((name) => [name, LAYOUTS[name].read(take)]);

  const optional: OptionalElements = {};
  while (at < octets.length) {
    const tag = u8(take(1), 0);
    const flag = (['confirm', 'probeResponse'] as const).find((name) => TAGS[name].some((each) => each === tag));
    if (flag) optional[flag] = true;
    // TS 24.007 11.2.4: the tag says how long an element is that we do not know.
    if (flag || tag >= 0x80) continue;
    const value = take(tag >> 4 === 7 ? word.read(take) : u8(take(1), 0));
    if (tag === TAGS.location && value.length === POINT_OCTETS) optional.location = decodePoint(value);
  }
  return { type, ...Object.fromEntries(required), ...optional } as Monp;
}

export function encodeMonp(message: Monp): Uint8Array {
  const [number, names] = MESSAGES[message.type];
  const { confirm, probeResponse, location } = message;
  return Uint8Array.from([
    number,
    ...names.flatMap((name) => [...(LAYOUTS[name] as Layout<unknown>).write((message as Partial<Elements>)[name])]),
    ...(confirm ? [TAGS.confirm[0]] : []),
    ...(probeResponse ? [TAGS.probeResponse[0]] : []),
    ...(location ? [TAGS.location, ...withLength(encodePoint(location))] : []),
  ]);
}
