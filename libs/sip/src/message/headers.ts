import { MalformedSip } from './errors.js';
import { type Params, splitOutsideQuotes, splitParams } from './syntax.js';

export { quote, unquote } from './syntax.js';

/** Headers to add; a list repeats the header, and `undefined` leaves it out. */
export type HeaderValues = Record<string, string | number | readonly string[] | undefined>;

const COMPACT_FORMS = new Map(
  Object.entries({
    a: 'Accept-Contact',
    c: 'Content-Type',
    e: 'Content-Encoding',
    f: 'From',
    i: 'Call-ID',
    k: 'Supported',
    l: 'Content-Length',
    m: 'Contact',
    o: 'Event',
    r: 'Refer-To',
    s: 'Subject',
    t: 'To',
    u: 'Allow-Events',
    v: 'Via',
    x: 'Session-Expires',
  }),
);
const HEADER_NAME = /^[\w.!%*+`'~-]+$/;
const LARGEST_DELTA_SECONDS = 2 ** 32 - 1;
export const MAX_HEADERS = 128;

/** The headers of a message or of a body part, in order. Names match in any letter case. */
export class SipHeaders {
  #rows: { key: string; name: string; value: string }[] = [];

  constructor(values: HeaderValues = {}) {
    this.addAll(values);
  }

  /** Reads header lines, folded or compact. `problem` hears of each one that it has to pass over. */
  static parse(lines: readonly string[], problem: (cause: string) => void): SipHeaders {
    const unfolded: string[] = [];
    for (const line of lines) unfolded.push(/^[ \t]/.test(line) ? `${unfolded.pop() ?? ''} ${line.trim()}` : line);
    if (unfolded.length > MAX_HEADERS) problem(`more than ${MAX_HEADERS} headers`);

    const headers = new SipHeaders();
    for (const line of unfolded.slice(0, MAX_HEADERS)) {
      const colon = line.indexOf(':');
      const name = line.slice(0, Math.max(colon, 0)).trim();
      if (HEADER_NAME.test(name)) headers.add(COMPACT_FORMS.get(name.toLowerCase()) ?? name, line.slice(colon + 1));
      else problem('a header line has no name');
    }
    return headers;
  }

  get(name: string): string | undefined {
    const key = name.toLowerCase();
    return this.#rows.find((row) => row.key === key)?.value;
  }

  /** Each line of a header whose commas join no values, such as Authorization. */
  all(name: string): string[] {
    const key = name.toLowerCase();
    return this.#rows.filter((row) => row.key === key).map(({ value }) => value);
  }

  /** Every value of a header that may be repeated or joined by commas. */
  list(name: string): string[] {
    const key = name.toLowerCase();
    const values: string[] = [];
    for (const row of this.#rows)
      if (row.key === key) values.push(...splitOutsideQuotes(row.value, ',').filter(Boolean));
    return values;
  }

  /** Whether a list of option tags, such as Supported, holds this one. */
  includes(name: string, option: string): boolean {
    return this.list(name).some((value) => value.toLowerCase() === option);
  }

  /** A header of the form `token;params`, with the token in lower case. */
  token(name: string): { value: string; params: Params } | undefined {
    const text = this.get(name);
    if (text === undefined) return undefined;
    const { value, params } = splitParams(text);
    return { value: value.toLowerCase(), params };
  }

  /** A header that starts with a whole number, such as Expires. */
  number(name: string): number | undefined {
    const value = this.token(name)?.value;
    return value === undefined ? undefined : parseCount(name, value);
  }

  /** A line break in a value would start a header of the writer's choosing, so it becomes a space. */
  add(name: string, value: string): void {
    this.#rows.push({ key: name.toLowerCase(), name, value: value.replace(/[\r\n\0]+/g, ' ').trim() });
  }

  addAll(values: HeaderValues): void {
    for (const [name, value] of Object.entries(values)) {
      if (typeof value === 'object') for (const each of value) this.add(name, each);
      else if (value !== undefined) this.add(name, String(value));
    }
  }

  delete(name: string): void {
    const key = name.toLowerCase();
    this.#rows = this.#rows.filter((row) => row.key !== key);
  }

  toString(): string {
    return this.#rows.map(({ name, value }) => `${name}: ${value}\r\n`).join('');
  }
}

export function parseCount(what: string, text: string): number {
  if (!/^\d+$/.test(text)) throw new MalformedSip(`${what} is not a whole number`);
  return Math.min(Number(text), LARGEST_DELTA_SECONDS);
}
