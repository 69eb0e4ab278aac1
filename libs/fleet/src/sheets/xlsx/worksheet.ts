// The cells of one worksheet (ECMA-376 part 1, 18.3.1).
import { quoted } from '../../file-error.js';
import { addRow, type Cell, isEmpty, type Row } from '../table.js';
import { refuseAsDamaged } from './archive.js';
import { numberCell } from './numbers.js';
import { type Attributes, RichText, unescapeText, type XmlVisitor } from './xml.js';

/** What the sheets of a workbook share. */
export interface Shared {
  strings: readonly string[];
  /** The number format of each style. */
  formats: readonly string[];
  /** Set by programs that write formulas without working them out, and put 0 for each result. */
  awaitsCalculation: boolean;
}

interface OpenCell {
  column: number;
  type: string;
  style: number;
  hasFormula: boolean;
  value?: string;
}

export class Worksheet implements XmlVisitor {
  readonly rows: Row[] = [];
  /** Of the rows that are not empty. */
  hiddenRows = 0;
  readonly #shared: Shared;
  readonly #inline = new RichText();
  #row: Row = { number: 0, cells: [] };
  #isHidden = false;
  #cell: OpenCell | undefined;
  #nextColumn = 0;
  #byNumber: Map<number, Row> | undefined;

  constructor(shared: Shared) {
    this.#shared = shared;
  }

  open(name: string, attributes: Attributes): void {
    if (name === 'row') {
      const number = Number(attributes.r ?? this.#row.number + 1);
      if (!Number.isInteger(number)) refuseAsDamaged();
      [this.#row, this.#nextColumn, this.#isHidden] = [{ number, cells: [] }, 0, isSet(attributes.hidden)];
    } else if (name === 'c') {
      const column = attributes.r === undefined ? this.#nextColumn : placeOf(attributes.r).column;
      this.#cell = { column, type: attributes.t ?? 'n', style: Number(attributes.s ?? 0), hasFormula: false };
      this.#nextColumn = column + 1;
    } else if (name === 'mergeCell') this.#merge(attributes.ref ?? '');
    else this.#inline.open(name);
  }

  close(name: string, text: string): void {
    const cell = this.#cell;
    if (name === 'row') {
      const before = this.rows.length;
      addRow(this.rows, this.#row);
      if (this.#isHidden) this.hiddenRows += this.rows.length - before;
    } else if (!cell) return;
    else if (name === 'v') cell.value = text;
    else if (name === 'f') cell.hasFormula = true;
    else if (name === 'c') {
      const content = this.#contentOf(cell, this.#inline.take());
      if (content !== '') this.#row.cells[cell.column] = content;
      this.#cell = undefined;
    } else this.#inline.close(name, text);
  }

  #contentOf({ type, style, hasFormula, value }: OpenCell, inline: string): Cell {
    const { strings, formats, awaitsCalculation } = this.#shared;
    if (type === 'inlineStr') return inline || (value ?? '');
    if (type === 'str' && value !== undefined) return unescapeText(value);
    if (hasFormula && (!value || (value === '0' && awaitsCalculation)))
      return { holds: 'a formula whose result was not saved' };
    if (!value) return '';
    switch (type) {
      case 's':
        return strings[Number(value)] ?? refuseAsDamaged();
      case 'b':
        return { holds: `the truth value ${isSet(value) ? 'TRUE' : 'FALSE'}` };
      case 'e':
        return { holds: `the error ${quoted(value)}` };
      case 'd':
        return { holds: 'a date or a time' };
      default:
        return numberCell(Number(value), formats[style] ?? 'General');
    }
  }

  /** A cell that is merged down over several rows is seen in each of them, but stored only in the first. */
  #merge(range: string): void {
    const [from, to] = range.split(':').map(placeOf);
    if (!from || !to) return;
    const rows = (this.#byNumber ??= new Map(this.rows.map((row) => [row.number, row])));
    const cell = rows.get(from.row)?.cells[from.column];
    if (isEmpty(cell)) return;
    for (let number = from.row + 1; number <= Math.min(to.row, this.#row.number); number++) {
      const row = rows.get(number);
      if (row) row.cells[from.column] = cell;
    }
  }
}

export function isSet(flag: string | undefined): boolean {
  return flag === '1' || flag === 'true';
}

function placeOf(reference: string): { column: number; row: number } {
  const [, letters = '', digits] = /^\$?([A-Z]{1,3})\$?(\d{1,7})$/.exec(reference.toUpperCase()) ?? refuseAsDamaged();
  let column = 0;
  for (let at = 0; at < letters.length; at++) column = column * 26 + letters.charCodeAt(at) - 64;
  return { column: column - 1, row: Number(digits) };
}
