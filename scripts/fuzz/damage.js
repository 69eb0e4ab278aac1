// Inputs for a parser. Noise seldom gets past a header, so most are good samples with a few things changed.
import fc from 'fast-check';

/** No datagram or SIP message is longer. */
const FLOODED_LENGTH = 65_535;

const OCTET_WORDS = ['\0', '\0\0', '\0\0\0\0', '\x01', '\x7f', '\x80', '\xff', '\xff\xff', '\xff\xff\xff\xff'];
const TEXT_WORDS = [
  ...['', ...'\r\n\t\0 ;,:=<>"\'\\/%@&*?#.-_|[]{}()!0aé\u2028\ufeff', '😀', '\r\n', '\r\n\r\n', '%zz', '%00'],
  ...['-1', '0', '1.5', '256', '65536', '4294967296', '9'.repeat(20), '1e9', '1e999', '0x10', 'NaN', 'Infinity'],
  ...['true', 'null', 'undefined', '__proto__', 'constructor', 'toString', '&#0;', '&#10;', '<![CDATA[', '<!DOCTYPE'],
];
const TOKEN = /[\w.+-]+/g;
/** An XML element, or a line. */
const BLOCK = /<([\w:-]+)[^<>]*(?:\/>|>.{0,400}?<\/\1>)|^[^<\n].{0,400}\n/gm;

const spliced = (text, at, cut, piece) => text.slice(0, at) + piece + text.slice(at + cut);
const octetAt = (text, at, octet) => spliced(text, at, 1, String.fromCharCode(octet & 0xff));

/** Changes the first match at or after `at`. */
function rewritten(text, at, pattern, change) {
  pattern.lastIndex = at;
  const match = pattern.exec(text.slice(0, at + 4096));
  return match ? spliced(text, match.index, match[0].length, change(match[0])) : text;
}

const flood = (text, piece) => piece.repeat(Math.max(FLOODED_LENGTH - text.length, 0) / (piece.length || 1));

/** As many copies of the block as the flood has, each with a different first name. */
function numbered(flooded, block) {
  const copyOf = (_, number) => block.replace(/(?<![<\w])[a-z]\w*/i, `$&${number}`);
  return Array.from({ length: flooded.length / (block.length + 5) }, copyOf).join('');
}

/** Each with its weight among octets, and among text. */
const EDITS = [
  [24, 3, (text, { at, number }) => octetAt(text, at, number)],
  [12, 2, (text, { at, number }) => octetAt(text, at, text.charCodeAt(at) + (number % 9) - 4)],
  [8, 0, (text, { at, word }) => spliced(text, at, word.length, word)],
  [4, 16, (text, { at, number, word }) => spliced(text, at, number % 9, word)],
  [4, 2, (text, { at }) => text.slice(0, at)],
  [4, 4, (text, { at, number, other }) => spliced(text, at, 0, other.substr(number % other.length, 1 + (at % 24)))],
  [0, 24, (text, { at, word }) => rewritten(text, at, TOKEN, () => word)],
  [0, 8, (text, { at, number }) => rewritten(text, at, BLOCK, (block) => block.repeat(2 * (number % 2)))],
];
/** They find what takes quadratic time or a deep stack. */
const FLOODS = [
  [1, 1, (text, { at, number }) => spliced(text, at, 0, flood(text, text.substr(at, 1 + (number % 8))))],
  [0, 1, (text, { at, word }) => spliced(text, at, 0, flood(text, word))],
  [0, 1, (text, { at }) => rewritten(text, at, BLOCK, (block) => flood(text, block))],
  [0, 1, (text, { at }) => rewritten(text, at, BLOCK, (block) => numbered(flood(text, `${block}12345`), block))],
];

const place = fc.noBias(fc.nat(2 ** 20));

function damagedText(samples, words, isText, isSlow) {
  const all = [...new Array(isSlow ? 20 : 1).fill(EDITS).flat(), ...FLOODS];
  const changes = all.flatMap(([ofOctets, ofText, change]) => new Array(isText ? ofText : ofOctets).fill(change));
  const [change, word, sample] = [changes, words, samples].map((choices) => fc.noBias(fc.constantFrom(...choices)));
  const edit = fc.record({ change, word, other: sample, at: place, number: fc.noBias(fc.nat(999)) });
  const apply = (text, each) => each.change(text, { ...each, at: each.at % (text.length || 1) });
  return fc
    .tuple(sample, fc.array(edit, { maxLength: 4 }))
    .map(([text, edits]) => edits.reduce(apply, text).toWellFormed());
}

const ODD_VALUES = [
  undefined,
  null,
  true,
  0,
  -1,
  1.5,
  256,
  2 ** 32,
  1e308,
  '',
  [],
  {},
  [[]],
  [null],
  '\ud800',
  ...TEXT_WORDS,
];

function pathsIn(value) {
  const entries = typeof value === 'object' && value !== null ? Object.entries(value) : [];
  return [[], ...entries.flatMap(([key, inner]) => pathsIn(inner).map((path) => [key, ...path]))];
}

function changedAt(value, [key, ...rest], change) {
  if (key === undefined) return change(value);
  const inner = changedAt(value[key], rest, change);
  return Array.isArray(value) ? value.with(Number(key), inner) : { ...value, [key]: inner };
}

function damagedJson(samples, words) {
  const odd = fc.oneof(fc.constantFrom(...ODD_VALUES, ...words), fc.jsonValue({ maxDepth: 2 }));
  const apply = (whole, [where, how, at, other]) => {
    const paths = pathsIn(whole);
    return changedAt(whole, paths[where % paths.length], (value) => {
      if (how === 0 && Array.isArray(value)) return [...value, ...value];
      if (how === 0 || typeof value !== 'string' || typeof other !== 'string') return other;
      return spliced(value, at % (value.length + 1), how - 1, other);
    });
  };
  const edits = fc.array(fc.tuple(place, fc.nat(2), place, odd), { maxLength: 3 });
  return fc
    .tuple(fc.constantFrom(...samples), edits)
    .map(([sample, list]) => JSON.parse(JSON.stringify(list.reduce(apply, sample)) ?? 'null'));
}

/**
 * The samples are all octets, all text, or all values of JSON. `words` mean something in their format. A parser that
 * `isSlow` on long inputs is flooded less often, or it would have time for little else.
 */
export function damaged(samples, words = [], isSlow = false) {
  const mostly = (edited, noise) => fc.oneof({ arbitrary: edited, weight: 9 }, { arbitrary: noise, weight: 1 });
  if (typeof samples[0] === 'string')
    return mostly(damagedText(samples, [...TEXT_WORDS, ...words], true, isSlow), fc.string({ unit: 'binary' }));
  if (!ArrayBuffer.isView(samples[0])) return damagedJson(samples, words);
  const texts = samples.map((sample) => Buffer.from(sample).toString('latin1'));
  const edited = damagedText(texts, [...OCTET_WORDS, ...words], false, isSlow);
  return mostly(
    edited.map((text) => new Uint8Array(Buffer.from(text, 'latin1'))),
    fc.uint8Array({ maxLength: 80, size: 'max' }),
  );
}
