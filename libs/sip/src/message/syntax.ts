// The small pieces of RFC 3261 25.1 that many headers share.

export type Params = ReadonlyMap<string, string>;

type Split = Readonly<{ value: string; params: Params }>;

/** A message's Via, From and To are each read several times on its way through the stack. */
const recent: { text: string; split: Split }[] = [];
const RECENT = 8;
let splits = 0;

/** Splits at `separator`, except inside quotes and angle brackets. */
export function splitOutsideQuotes(text: string, separator: ',' | ';'): string[] {
  if (!text.includes(separator)) return [text.trim()];
  const parts: string[] = [];
  let start = 0;
  let closer = '';
  for (let i = 0; i < text.length; i++) {
    const char = text[i];
    if (closer === '"' && char === '\\') i++;
    else if (closer) closer = char === closer ? '' : closer;
    else if (char === '"') closer = '"';
    else if (char === '<') closer = '>';
    else if (char === separator) {
      parts.push(text.slice(start, i).trim());
      start = i + 1;
    }
  }
  parts.push(text.slice(start).trim());
  return parts;
}

/** `value;name=value;flag`. Names become lower case, values lose their quotes, and a flag has the empty value. */
export function splitParams(text: string): Split {
  for (const known of recent) if (known.text === text) return known.split;
  const [value = '', ...rest] = splitOutsideQuotes(text, ';');
  const params = new Map<string, string>();
  for (const param of rest) {
    const equals = param.indexOf('=');
    const name = (equals < 0 ? param : param.slice(0, equals)).trim().toLowerCase();
    if (name) params.set(name, equals < 0 ? '' : unquote(param.slice(equals + 1).trim()));
  }
  const split = { value, params };
  recent[splits++ % RECENT] = { text, split };
  return split;
}

export function quote(text: string): string {
  return `"${text.replace(/\p{Cc}/gu, ' ').replace(/["\\]/g, '\\$&')}"`;
}

export function unquote(text: string): string {
  const quoted = text.length >= 2 && text.startsWith('"') && text.endsWith('"');
  return quoted ? text.slice(1, -1).replace(/\\(.)/g, '$1') : text;
}
