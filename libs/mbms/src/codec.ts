import { URGENCIES } from '@mcptt/requests';
import { type Layout, MalformedPacket, ofU32, text, u32, u8, word } from '@mcptt/rtp';
import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex, hexToBytes } from '@noble/hashes/utils.js';
import {
  type BearerMessage,
  type BearerReleaseCause,
  CALL_KINDS,
  type CallDescription,
  type FloorState,
} from './messages.js';

/** The first octet is the place in this list, from 1. It is below 64, so that it never reads as RTP. */
const TYPES = ['setup', 'update', 'release', 'granted', 'ceased', 'interrupt', 'page', 'beacon', 'encrypted'] as const;
/** Numbered from 0. A cause that is not here is left out. */
const CAUSES: readonly BearerReleaseCause[] = [
  'unicast',
  'hang-time',
  'max-duration',
  'too-few-participants',
  'caller-left',
  'pre-empted',
  'regrouped',
  'removed',
  'ended-by-administrator',
];
const CALL_ID_OCTETS = 8;
export const PAGING_ID_OCTETS = 6;

type Elements = Required<CallDescription & FloorState & { successor: string; cause: BearerReleaseCause }>;
type Coding<Value> = Omit<Layout<Value>, 'id'>;

const byte: Coding<number> = { shortest: 1, read: (value) => u8(value, 0), write: (value) => [value] };
const long: Coding<number> = { shortest: 4, read: (value) => u32(value, 0), write: ofU32 };
const hex = (octets: number): Coding<string> => ({
  shortest: octets,
  read: (value) => bytesToHex(value.subarray(0, octets)),
  write: hexToBytes,
});
/** A value that a later release has added reads as absent. */
const oneOf = <Name>(names: readonly Name[]): Coding<Name | undefined> => ({
  shortest: 1,
  read: (value) => names[u8(value, 0)],
  write: (name) => (names.includes(name as Name) ? [names.indexOf(name as Name)] : []),
});

const ELEMENTS: { [Name in keyof Elements]: Layout<Elements[Name]> | Layout<Elements[Name] | undefined> } = {
  kind: { id: 1, ...oneOf(CALL_KINDS) },
  group: { id: 2, ...text },
  caller: { id: 3, ...text },
  organisation: { id: 4, ...text },
  urgency: { id: 5, ...oneOf(URGENCIES) },
  callPriority: { id: 6, ...byte },
  payloadType: { id: 7, ...byte },
  encryption: { id: 8, ...byte },
  port: { id: 9, ...word },
  tmgi: { id: 10, ...hex(6) },
  mayRequest: { id: 11, ...oneOf([false, true]) },
  user: { id: 12, ...text },
  ssrc: { id: 13, ...long },
  priority: { id: 14, ...byte },
  sequence: { id: 15, ...word },
  indicator: { id: 16, ...word },
  overriddenSsrc: { id: 17, ...long },
  successor: { id: 18, ...hex(CALL_ID_OCTETS) },
  cause: { id: 19, ...oneOf(CAUSES) },
};
const LAYOUTS = Object.entries(ELEMENTS) as [keyof Elements, Layout<unknown>][];
const BY_ID = new Map(LAYOUTS.map((entry) => [entry[1].id, entry]));

const DESCRIPTION = [
  'kind',
  'group',
  'urgency',
  'callPriority',
  'payloadType',
  'encryption',
  'port',
  'mayRequest',
] as const;
const FLOOR = ['mayRequest', 'sequence', 'indicator'] as const;
const MANDATORY = { setup: DESCRIPTION, update: [], release: [], granted: FLOOR, ceased: FLOOR, interrupt: FLOOR };

/** Whether a message says all that is needed to join its call. */
export function describesCall<Message extends Partial<CallDescription>>(
  message: Message,
): message is Message & CallDescription {
  return DESCRIPTION.every((name) => message[name] !== undefined);
}

/** Stands for an MCPTT ID in a page, whatever its length. Two users who share one only wake each other. */
export function pagingId(mcpttId: string): string {
  return bytesToHex(sha256(text.write(mcpttId)).subarray(0, PAGING_ID_OCTETS));
}

/**
 * A message without its time and tag.
 * ```
 * about a call:  | type | call id (8) | id | length | value | ...
 * encrypted:     | type | call id (8) | length | group | SRTCP
 * page:          | type | paging id (6) | ...
 * ```
 */
export function encodeMessage(message: BearerMessage): Uint8Array {
  const type = TYPES.indexOf(message.type) + 1;
  if (message.type === 'beacon') return Uint8Array.of(type);
  if (message.type === 'page') return Uint8Array.of(type, ...hexToBytes(message.users.join('')));
  if (message.type === 'encrypted') {
    const group = text.write(message.group);
    return Uint8Array.of(type, ...hexToBytes(message.call), group.length, ...group, ...message.srtcp);
  }
  const elements = LAYOUTS.flatMap(([name, layout]) => {
    const given = (message as Partial<Elements>)[name];
    const value = given === undefined ? [] : [...layout.write(given)];
    return value.length === 0 ? [] : [layout.id, value.length, ...value];
  });
  return Uint8Array.of(type, ...hexToBytes(message.call), ...elements);
}

/** Undefined for a type that we do not know. Unknown elements are skipped. */
export function decodeMessage(octets: Uint8Array): BearerMessage | undefined {
  const type = TYPES[u8(octets, 0) - 1];
  if (type === undefined || type === 'beacon') return type && { type };
  if (type === 'page') return { type, users: bytesToHex(octets.subarray(1)).match(/.{12}/g) ?? [] };
  if (octets.length <= CALL_ID_OCTETS) throw new MalformedPacket(`${type} has no call id`);

  const call = bytesToHex(octets.subarray(1, 1 + CALL_ID_OCTETS));
  if (type === 'encrypted') {
    const end = 2 + CALL_ID_OCTETS + u8(octets, 1 + CALL_ID_OCTETS);
    if (end >= octets.length) throw new MalformedPacket('an encrypted message is cut short');
    return { type, call, group: text.read(octets.subarray(2 + CALL_ID_OCTETS, end)), srtcp: octets.subarray(end) };
  }

  const message: Record<string, unknown> = { type, call };
  for (let at = 1 + CALL_ID_OCTETS; at < octets.length; at += 2 + u8(octets, at + 1)) {
    const [id, length] = [u8(octets, at), u8(octets, at + 1)];
    const [name, layout] = BY_ID.get(id) ?? [];
    if (at + 2 + length > octets.length || length < (layout?.shortest ?? 0))
      throw new MalformedPacket(`element ${id} of ${type} is cut short`);
    const value = layout?.read(octets.subarray(at + 2, at + 2 + length));
    if (name && value !== undefined) message[name] = value;
  }
  const missing = MANDATORY[type].find((name) => message[name] === undefined);
  if (missing) throw new MalformedPacket(`${type} has no ${missing}`);
  return message as BearerMessage;
}
