import { SaxesParser } from 'saxes';
import { refuse } from '../table.js';
import { type Archive, refuseAsDamaged } from './archive.js';

/** Excel's cells hold 32,767 characters. One huge text would be copied several times before any limit on the heap acts. */
const MAX_TEXT_LENGTH = 1 << 20;
const STEP_OCTETS = 1 << 16;

export type Attributes = Readonly<Record<string, string | undefined>>;

/** Elements go by their local names, which the strict and the transitional forms of ECMA-376 share. */
export interface XmlVisitor {
  open?(name: string, attributes: Attributes): void;
  /** `text` is what has come since the last tag. */
  close?(name: string, text: string): void;
}

export function visitXml(archive: Archive, part: string, visitor: XmlVisitor): void {
  const parser = new SaxesParser({ position: false, xmlns: false });
  const local = (name: string): string => name.slice(name.indexOf(':') + 1);
  let [text, sinceTag] = ['', 0];
  parser.on('error', refuseAsDamaged);
  parser.on('text', (more) => (text += more));
  parser.on('cdata', (more) => (text += more));
  parser.on('opentag', ({ name, attributes }) => {
    [text, sinceTag] = ['', 0];
    visitor.open?.(local(name), attributes);
  });
  parser.on('closetag', ({ name }) => {
    visitor.close?.(local(name), text);
    text = '';
  });

  let decoder: InstanceType<typeof TextDecoder> | undefined;
  const decode = (piece: Uint8Array): string => {
    decoder ??= new TextDecoder(piece[0] === 0xff ? 'utf-16le' : piece[0] === 0xfe ? 'utf-16be' : 'utf-8', {
      fatal: true,
    });
    try {
      return decoder.decode(piece, { stream: true });
    } catch {
      return refuseAsDamaged();
    }
  };
  archive.read(part, (piece) => {
    for (let at = 0; at < piece.length; at += STEP_OCTETS) {
      const more = decode(piece.subarray(at, at + STEP_OCTETS));
      checkLength((sinceTag += more.length));
      parser.write(more);
    }
  });
  parser.close();
}

/** Gathers a string that may be made of runs (ECMA-376 part 1, 18.4), without the phonetic hints among them. */
export class RichText {
  #text = '';
  #isPhonetic = false;

  open(name: string): void {
    if (name === 'rPh') this.#isPhonetic = true;
  }

  close(name: string, text: string): void {
    if (name === 'rPh') this.#isPhonetic = false;
    else if (name === 't' && !this.#isPhonetic) checkLength((this.#text += text).length);
  }

  take(): string {
    const text = this.#text;
    this.#text = '';
    return unescapeText(text);
  }
}

function checkLength(length: number): void {
  if (length > MAX_TEXT_LENGTH) refuse('the workbook has a text of more than a million characters');
}

/** ST_Xstring writes a character that XML cannot hold as `_x000D_`. */
export function unescapeText(text: string): string {
  return text.replace(/_x([\dA-Fa-f]{4})_/g, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));
}

export function escapeText(text: string): string {
  return text.replace(/_(?=x[\dA-Fa-f]{4}_)/g, '_x005F_').replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);
}
