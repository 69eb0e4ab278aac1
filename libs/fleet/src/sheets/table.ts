// What a CSV file and a worksheet have in common: rows of cells.
import type { FileProblem } from '../file-error.js';
import { MAX_USERS } from '../model.js';

/** That are not empty. There is room for a title and for repeated headers. */
export const MAX_ROWS = MAX_USERS + 10_000;

/** A cell of a workbook that holds something other than text. */
export interface TypedCell {
  /** As a spreadsheet shows it, if that is certain. */
  text?: string;
  /** If it is a plain quantity. */
  value?: number;
  /** What it holds, to end the sentence "The cell holds". */
  holds: string;
}

export type Cell = string | TypedCell;

export interface Row {
  /** From 1, as a spreadsheet numbers it. */
  number: number;
  cells: (Cell | undefined)[];
}

/** Why a sheet cannot be read. Whoever knows the file's name makes a `FleetFileError` of it. */
export class SheetError extends Error {
  constructor(readonly problems: readonly FileProblem[]) {
    super(problems[0]?.cause);
  }
}

export function refuse(cause: string, row?: number): never {
  throw new SheetError([{ line: row, cause }]);
}

export function addRow(rows: Row[], row: Row): void {
  if (row.cells.every(isEmpty)) return;
  if (rows.push(row) > MAX_ROWS) refuse(`there are too many rows; a fleet has at most ${MAX_USERS} users`, row.number);
}

/** Without the differences that nobody can see: padding, kinds of space, control and colour codes, and how accents are composed. */
export function tidy(text: string): string {
  if (/^[ -~]*$/.test(text)) return text.trim();
  return text
    .replace(/\r\n?/g, '\n')
    .replace(/\p{Cc}(?<![\t\n])\[[\d;]*m/gu, '')
    .replace(/[\xa0\u2007\u202f]/g, ' ')
    .replace(/(?![\t\n])[\p{Cc}\p{Cs}\xad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff\ufffe\uffff]/gu, '')
    .normalize('NFC')
    .trim();
}

export function isEmpty(cell: Cell | undefined): boolean {
  return cell === undefined || (typeof cell === 'string' && tidy(cell) === '');
}

/** A, B, ... Z, AA, for a column that is counted from 0. */
export function columnName(column: number): string {
  return (column >= 26 ? columnName(Math.floor(column / 26) - 1) : '') + String.fromCharCode(65 + (column % 26));
}
