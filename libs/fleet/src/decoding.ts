// From the octets of a file to its text, in the encodings that editors and spreadsheets save.
import { FleetFileError, quoted } from './file-error.js';

export interface DecodedText {
  /** Every line end is `\n`. */
  text: string;
  encoding: 'utf-8' | 'utf-16le' | 'utf-16be' | 'windows-1252';
}

/** What is given by mistake, by its first octets. */
const OTHER_FORMATS = [
  ['%PDF-', 'a PDF'],
  ['\xd0\xcf\x11\xe0', 'an old .xls workbook, or one with a password'],
  ['PK\x03\x04', 'a workbook or a zip archive'],
  ['\x1f\x8b', 'a gzip archive'],
  ['{\\rtf', 'an RTF document'],
  ['\x89PNG', 'a picture'],
  ['\xff\xd8\xff', 'a picture'],
  ['\xff\xfe\0\0', 'UTF-32'],
  ['\0\0\xfe\xff', 'UTF-32'],
] as const;

/** Octets 0x80 to 0x9F. Some releases of Node decode these as Latin-1, whatever they are asked for. */
const WINDOWS_1252 = '€\ufffd‚ƒ„…†‡ˆ‰Š‹Œ\ufffdŽ\ufffd\ufffd‘’“”•–—˜™š›œ\ufffdžŸ';
const CONTINUATION = `[\\xa0-\\xbf${WINDOWS_1252}]`;

/** What the commonest letters and punctuation of UTF-8 look like when they are read as Windows-1252. */
export const MISREAD_UTF_8 = new RegExp(`[ÂÃÄÅÐÑ]${CONTINUATION}|â€${CONTINUATION}|ï»¿`);

/** Any octets are Windows-1252 of a kind. These are not what people write, but what other code pages turn into. */
const IMPLAUSIBLE = new RegExp(
  [
    '\\ufffd',
    MISREAD_UTF_8.source,
    '[À-ÿ]{4}',
    '[a-z][À-ÖØ-ÞŠŒŽŸ]',
    '[A-Za-z][‚ƒ„†‡ˆ‰˜¢-¦¨¬¯±µ¶¸¼-¾]',
    '[a-z]‘(?![A-Za-z])',
    '[ƒ†‡ˆ‰˜¢-¦¨¬¯³¶¸¹¼-¾][a-z]',
    '[A-Za-z][”•™›¡§©«®°²¿×÷][a-z]',
  ].join('|'),
);

export function decodeText(content: Uint8Array, file: string): DecodedText {
  const start = String.fromCharCode(...content.subarray(0, 8));
  const format = OTHER_FORMATS.find(([mark]) => start.startsWith(mark))?.[1];
  if (format) {
    const cause = `this is ${format}; a sheet to import is CSV or xlsx, and a fleet file is YAML or JSON`;
    throw new FleetFileError(file, [{ cause }]);
  }
  const declared = start.startsWith('\xef\xbb\xbf') ? 'utf-8' : utf16In(content);
  const unicode = strictly(content, declared ?? 'utf-8');
  const encoding = declared ?? (unicode === undefined ? 'windows-1252' : 'utf-8');
  // A file that has been through a program which adds a CR to each LF has CR CR LF.
  const text = (unicode ?? leniently(content, encoding)).replace(/\r\r\n|\r\n?/g, '\n');

  const refuse = (offset: number, cause: string): never => {
    const line = text.slice(0, offset).split('\n').length;
    throw new FleetFileError(file, [{ line, cause: `${cause}; save the file as UTF-8` }]);
  };
  if (text.includes('\0')) refuse(text.indexOf('\0'), 'this is not text');
  if (declared && unicode === undefined) refuse(text.indexOf('\ufffd'), `the ${declared.toUpperCase()} is damaged`);
  const doubt = encoding === 'windows-1252' ? text.search(IMPLAUSIBLE) : -1;
  if (doubt >= 0) {
    const [from, to] = [Math.max(text.lastIndexOf('\n', doubt) + 1, doubt - 10), doubt + 10];
    const [sample = ''] = text.slice(from, to).split('\n');
    refuse(doubt, `the text is not all UTF-8, and as Windows-1252 it would read ${quoted(sample)}`);
  }
  return { text, encoding };
}

/** Without a byte-order mark, the zero halves of ASCII characters give it away. */
function utf16In(content: Uint8Array): 'utf-16le' | 'utf-16be' | undefined {
  if (content[0] === 0xff && content[1] === 0xfe) return 'utf-16le';
  if (content[0] === 0xfe && content[1] === 0xff) return 'utf-16be';
  const sample = content.subarray(0, 1024);
  const zeros = (parity: number): number => sample.filter((octet, index) => octet === 0 && index % 2 === parity).length;
  const lead = zeros(1) - zeros(0);
  if (Math.abs(lead) <= sample.length / 8) return undefined;
  return lead > 0 ? 'utf-16le' : 'utf-16be';
}

function strictly(content: Uint8Array, encoding: string): string | undefined {
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(content);
  } catch {
    return undefined;
  }
}

function leniently(content: Uint8Array, encoding: DecodedText['encoding']): string {
  const text = new TextDecoder(encoding).decode(content);
  if (encoding !== 'windows-1252') return text;
  return text.replace(/[\x80-\x9f]/g, (control) => WINDOWS_1252.charAt(control.charCodeAt(0) - 0x80));
}
