// Says once which AVPs a command or a grouped AVP has. Its encoder, its decoder and its type all follow from that.
import { MalformedMessage, RESULT } from './errors.js';
import type { Format } from './formats.js';
import { type Avp, decodeAvps, encodeAvps } from './message.js';

/** An entry of a dictionary. The M flag is what we send: a known AVP is never refused for its flags. */
export interface AvpType<Value> extends Omit<Avp, 'data'> {
  name: string;
  format: Format<Value>;
}

/** Turns a value into AVPs, and finds it again among others. */
export interface Grammar<Value> {
  write(value: Value): Avp[];
  /** Throws `MalformedMessage`. */
  read(avps: readonly Avp[]): Value;
  knows(avp: Avp): boolean;
}

export type ValueOf<Rule> = Rule extends { read(avps: readonly Avp[]): infer Value } ? Value : never;

/** Undefined if there is none, so that an empty list need not be spelled out. */
export function many<Value>({ name, format, ...header }: AvpType<Value>): Grammar<Value[] | undefined> {
  const knows = ({ code, vendor }: Avp): boolean => code === header.code && vendor === header.vendor;
  const decode = ({ data }: Avp): Value => {
    try {
      return format.decode(data);
    } catch (error) {
      if (!(error instanceof MalformedMessage)) throw error;
      throw new MalformedMessage(`in ${name}, ${error.message}`, error.resultCode);
    }
  };
  return {
    knows,
    write: (values = []) => values.map((value) => ({ ...header, data: format.encode(value) })),
    read: (avps) => (avps.some(knows) ? avps.filter(knows).map(decode) : undefined),
  };
}

export function optional<Value>(type: AvpType<Value>): Grammar<Value | undefined> {
  const list = many(type);
  return {
    ...list,
    write: (value) => (value === undefined ? [] : list.write([value])),
    read: (avps) => list.read(avps)?.[0],
  };
}

export function one<Value>(type: AvpType<Value>): Grammar<Value> {
  const rule = optional(type);
  return {
    ...rule,
    read(avps) {
      const value = rule.read(avps);
      if (value === undefined) throw new MalformedMessage(`${type.name} is missing`, RESULT.missingAvp);
      return value;
    },
  };
}

type Rules = Record<string, Grammar<unknown>>;
type OptionalKeys<Of extends Rules> = { [Key in keyof Of]: undefined extends ValueOf<Of[Key]> ? Key : never }[keyof Of];
export type Members<Of extends Rules> = { [Key in Exclude<keyof Of, OptionalKeys<Of>>]: ValueOf<Of[Key]> } & {
  [Key in OptionalKeys<Of>]?: ValueOf<Of[Key]>;
};

/** A plain object. Its AVPs are written in the order of the rules, and read in any. */
export function members<Of extends Rules>(rules: Of): Grammar<Members<Of>> {
  const entries = Object.entries(rules);
  return {
    knows: (avp) => entries.some(([, rule]) => rule.knows(avp)),
    write: (value: Record<string, unknown>) => entries.flatMap(([key, rule]) => rule.write(value[key])),
    read(avps) {
      const values = entries.map(([key, rule]) => [key, rule.read(avps)] as const);
      return Object.fromEntries(values.filter(([, value]) => value !== undefined)) as Members<Of>;
    },
  };
}

/** RFC 6733 4.4. Members that the grammar does not name are skipped. */
export function grouped<Value>(grammar: Grammar<Value>): Format<Value> {
  return { encode: (value) => encodeAvps(grammar.write(value)), decode: (data) => grammar.read(decodeAvps(data)) };
}

export interface Command<Request, Answer> {
  code: number;
  /** Both without the AVPs of the envelope, which the peer adds. */
  request: Grammar<Request>;
  answer: Grammar<Answer>;
}

export interface Application {
  id: number;
  vendor: number;
}
