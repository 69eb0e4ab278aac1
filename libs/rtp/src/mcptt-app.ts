// The framing that all of TS 24.380's protocols share (8.1).
import { MalformedPacket } from './errors.js';
import { ofU16, u16, u32, u8 } from './octets.js';
import { decodeRtcp, encodeRtcp, RTCP_APP } from './rtcp.js';

export interface Layout<Value> {
  id: number;
  /** The id in early Release 13, which is read but never sent. */
  earlyId?: number;
  shortest: number;
  read(value: Uint8Array): Value;
  write(value: Value): Iterable<number>;
}

/** The fields of one protocol, in the order of sending. */
export type Layouts<Fields> = { [Name in keyof Fields]-?: Layout<NonNullable<Fields[Name]>> };

export interface AppHead<Type> {
  type: Type;
  ssrc: number;
  ackRequired?: boolean;
}

export type AppPacket<Type, Fields> = Fields & AppHead<Type>;

const ACK_BIT = 0x10;
const [decoder, encoder] = [new TextDecoder(), new TextEncoder()];

export const octet = { shortest: 1, read: (value: Uint8Array) => u8(value, 0), write: (value: number) => [value, 0] };
export const word = { shortest: 2, read: (value: Uint8Array) => u16(value, 0), write: ofU16 };
export const text = {
  shortest: 0,
  read: (value: Uint8Array) => decoder.decode(value),
  write: (value: string) => encoder.encode(value),
};

/**
 * ```
 * |V=2|P|A| type  |      204      |            length             |
 * |                             SSRC                              |
 * |                             name                              |
 * |  id  | length: 1 octet, or 2 from id 192 | value | zeros up to a multiple of 4 |  ...
 * ```
 */
export class AppProtocol<Type extends string, Fields extends object> {
  readonly #names: Uint8Array[];
  readonly #typeBySubtype: Map<number, Type>;
  readonly #fields: [name: keyof Fields, Layout<unknown>][];
  readonly #fieldById: Map<number | undefined, [name: keyof Fields, Layout<unknown>]>;

  /** The first of `names` is sent, and all are read. */
  constructor(
    names: readonly string[],
    private readonly subtypes: Record<Type, number>,
    layouts: Layouts<Fields>,
  ) {
    this.#names = names.map(text.write);
    this.#typeBySubtype = new Map((Object.keys(subtypes) as Type[]).map((type) => [subtypes[type], type]));
    this.#fields = Object.entries(layouts) as [keyof Fields, Layout<unknown>][];
    this.#fieldById = new Map(
      this.#fields.flatMap((field) => [field[1].id, field[1].earlyId].map((id) => [id, field])),
    );
  }

  /** This protocol's messages in a datagram. Other RTCP, and subtypes that we do not know, are left out. */
  decode(datagram: Uint8Array): AppPacket<Type, Fields>[] {
    return this.decodeInOrder(datagram).map(({ fields, ...head }) => ({
      ...head,
      ...(Object.fromEntries(fields) as Fields),
    }));
  }

  /** For messages in which a field may come more than once. */
  decodeInOrder(datagram: Uint8Array): (AppHead<Type> & { fields: [name: keyof Fields, value: unknown][] })[] {
    return decodeRtcp(datagram).flatMap(({ type: rtcpType, subtype, ssrc, body }) => {
      const type = this.#typeBySubtype.get(subtype & ~ACK_BIT);
      if (rtcpType !== RTCP_APP || !type || !this.#names.some((name) => u32(body, 0) === u32(name, 0))) return [];
      const fields = this.#decodeFields(body.subarray(4));
      return [{ type, ssrc, ...(subtype >= ACK_BIT && { ackRequired: true }), fields }];
    });
  }

  encode(packet: AppPacket<Type, Fields>): Uint8Array {
    return this.encodeInOrder(packet, [packet]);
  }

  encodeInOrder({ type, ssrc, ackRequired }: AppHead<Type>, parts: readonly Fields[]): Uint8Array {
    return encodeRtcp({
      type: RTCP_APP,
      subtype: this.subtypes[type] | (ackRequired ? ACK_BIT : 0),
      ssrc,
      body: Uint8Array.of(...(this.#names[0] ?? []), ...parts.flatMap((part) => this.#encodeFields(part))),
    });
  }

  #encodeFields(fields: Fields): number[] {
    return this.#fields.flatMap(([name, layout]) => {
      if (fields[name] === undefined) return [];
      const value = [...layout.write(fields[name])];
      if (value.length > 255) throw new RangeError(`field ${String(name)} holds 255 octets, not ${value.length}`);
      const field = [layout.id, value.length, ...value];
      while (field.length % 4 !== 0) field.push(0);
      return field;
    });
  }

  /** Fields come in any order, and unknown ones are skipped (8.1.4). */
  #decodeFields(octets: Uint8Array): [keyof Fields, unknown][] {
    const fields: [keyof Fields, unknown][] = [];
    for (let at = 0; at < octets.length;) {
      const id = u8(octets, at);
      const [start, length] = id < 192 ? [at + 2, u8(octets, at + 1)] : [at + 3, u16(octets, at + 1)];
      const end = start + length;
      if (end > octets.length) throw new MalformedPacket(`field ${id} ends at octet ${end} of ${octets.length}`);
      const [name, layout] = this.#fieldById.get(id) ?? [];
      // An empty field 0 is a word of padding.
      if (name && layout && (id !== 0 || length > 0)) {
        if (length < layout.shortest) throw new MalformedPacket(`field ${id} has only ${length} octets`);
        fields.push([name, layout.read(octets.subarray(start, end))]);
      }
      at = Math.ceil(end / 4) * 4;
    }
    return fields;
  }
}
