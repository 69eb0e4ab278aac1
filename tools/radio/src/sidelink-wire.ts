// The datagrams that carry the sidelink between the emulator and the processes of handsets. `at` is an IPv4 address (4)
// and a port (2), and a name is its length and its UTF-8. A `handset` is the address that it has on the sidelink.
//
//   attach     5 | handset (4) | name | at ...
//   attached   6 | handset (4) | 1, or 0 if refused
//   detach     7 | handset (4)
//   send       8 | handset (4) | at | priority | payload
//   heard      9 | handset (4) | at | sender (4) | payload
//   uncovered 10 | name ...
import { type CallPriority, decodePriority, encodePriority, octetsOf } from '@mcptt/off-network';
import { MalformedPacket, ofU16, u16, u8 } from '@mcptt/rtp';
import type { HostPort } from '@mcptt/sip';
import { RadioError } from './errors.js';

/** These two keep `uncovered` within one datagram, and the third `attach`. */
export const MAX_NAME_OCTETS = 128;
export const MAX_UNCOVERED = 256;
export const MAX_LISTENS = 8192;
const AT_OCTETS = 6;

export type SidelinkDatagram =
  | { type: 'attach'; handset: string; name: string; listens: HostPort[] }
  | { type: 'attached'; handset: string; isAccepted: boolean }
  | { type: 'detach'; handset: string }
  | { type: 'send'; handset: string; to: HostPort; priority: CallPriority; octets: Uint8Array }
  | { type: 'heard'; handset: string; to: HostPort; from: string; octets: Uint8Array }
  | { type: 'uncovered'; names: string[] };

const utf8 = (text: string): Uint8Array => new TextEncoder().encode(text);
const ofName = (name: string): number[] => [utf8(name).length, ...utf8(name)];
const ofAt = ({ host, port }: HostPort): number[] => [...octetsOf(host), ...ofU16(port)];

export function requireName(name: string): void {
  const { length } = utf8(name);
  if (length === 0 || length > MAX_NAME_OCTETS)
    throw new RadioError(`A handset's name must have 1 to ${MAX_NAME_OCTETS} octets, not ${length}.`);
}

export function encodeSidelink(datagram: SidelinkDatagram): Uint8Array {
  if (datagram.type === 'uncovered') return Uint8Array.from([10, ...datagram.names.flatMap(ofName)]);
  const frame = (type: number, fields: number[], payload: Uint8Array = new Uint8Array()): Uint8Array => {
    const header = [type, ...octetsOf(datagram.handset), ...fields];
    const octets = new Uint8Array(header.length + payload.length);
    octets.set(header);
    octets.set(payload, header.length);
    return octets;
  };
  switch (datagram.type) {
    case 'attach':
      return frame(5, [...ofName(datagram.name), ...datagram.listens.flatMap(ofAt)]);
    case 'attached':
      return frame(6, [Number(datagram.isAccepted)]);
    case 'detach':
      return frame(7, []);
    case 'send':
      return frame(8, [...ofAt(datagram.to), encodePriority(datagram.priority)], datagram.octets);
    case 'heard':
      return frame(9, [...ofAt(datagram.to), ...octetsOf(datagram.from)], datagram.octets);
  }
}

export function decodeSidelink(octets: Uint8Array): SidelinkDatagram {
  let offset = 1;
  const take = (count: number): Uint8Array => {
    if (offset + count > octets.length) throw new MalformedPacket('a datagram of the sidelink is cut short');
    return octets.subarray(offset, (offset += count));
  };
  const address = (): string => take(4).join('.');
  const at = (): HostPort => ({ host: address(), port: u16(take(AT_OCTETS - 4), 0) });
  const name = (): string => new TextDecoder().decode(take(u8(take(1), 0)));
  const payload = (): Uint8Array => take(octets.length - offset);
  const toTheEnd = <Item>(read: () => Item): Item[] => {
    const items = [];
    while (offset < octets.length) items.push(read());
    return items;
  };
  switch (u8(octets, 0)) {
    case 5:
      return { type: 'attach', handset: address(), name: name(), listens: toTheEnd(at) };
    case 6:
      return { type: 'attached', handset: address(), isAccepted: u8(take(1), 0) === 1 };
    case 7:
      return { type: 'detach', handset: address() };
    case 8:
      return {
        type: 'send',
        handset: address(),
        to: at(),
        priority: decodePriority(u8(take(1), 0)),
        octets: payload(),
      };
    case 9:
      return { type: 'heard', handset: address(), to: at(), from: address(), octets: payload() };
    case 10:
      return { type: 'uncovered', names: toTheEnd(name) };
    default:
      throw new MalformedPacket('not a datagram of the radio emulator');
  }
}
