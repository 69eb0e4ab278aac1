// RFC 4180, as spreadsheets and people bend it.
import { CsvError, parse } from 'csv-parse/sync';
import { findHeaderRow, headingsIn } from './header.js';
import { addRow, refuse, type Row } from './table.js';

const DELIMITERS = [',', ';', '\t', '|'];
/** The header is looked for in so many characters. */
const HEAD_LENGTH = 1 << 16;
const MAX_ROW_LENGTH = 1 << 21;
const UNCLOSED = 'a quotation mark opens a cell here, and is not closed before the next row';

/** Undefined if no delimiter gives a header. The lines of `text` end in `\n`. */
export function readCsv(text: string): Row[] | undefined {
  const delimiter = delimiterOf(text);
  if (delimiter === undefined) return undefined;
  const rows: Row[] = [];
  try {
    eachRow(text, delimiter, (row) => addRow(rows, row));
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    refuse(
      error.code === 'CSV_MAX_RECORD_SIZE' ? 'the row is too long, or has an open quotation mark' : UNCLOSED,
      Number(error.records) + Number(error.empty_lines) + 1,
    );
  }
  const header = findHeaderRow(rows);
  if (!header) return undefined;
  const body = rows.slice(rows.indexOf(header) + 1);
  const swallower = body.find((row) => hasSwallowedRow(row, header, delimiter));
  if (swallower) refuse(UNCLOSED, swallower.number);
  const last = body.pop();
  const isShort = ({ cells }: Row): boolean => cells.length < header.cells.length;
  if (last && isShort(last) && !text.endsWith('\n') && body.length > 0 && !body.some(isShort))
    refuse('the file ends in the middle of this row; if nothing is missing, end the line', last.number);
  return rows;
}

/** With a byte-order mark, without which Excel takes UTF-8 for the local code page. */
export function writeCsv(rows: readonly (readonly (string | number)[])[]): Uint8Array {
  const field = (cell: string | number): string =>
    /[",;\t\n]/.test(String(cell)) ? `"${String(cell).replaceAll('"', '""')}"` : String(cell);
  return new TextEncoder().encode(`\ufeff${rows.map((row) => `${row.map(field).join(',')}\r\n`).join('')}`);
}

/** The header decides, since cells may hold any of them. */
function delimiterOf(text: string): string | undefined {
  const head = text.slice(0, HEAD_LENGTH);
  const declared = /^"?sep=(.)/i.exec(head)?.[1];
  let best: { delimiter?: string; headings: number } = { headings: 0 };
  for (const delimiter of declared ? [declared, ...DELIMITERS] : DELIMITERS) {
    const rows: Row[] = [];
    try {
      eachRow(head, delimiter, (row) => addRow(rows, row));
    } catch (error) {
      // The head may end inside a cell.
      if (!(error instanceof CsvError)) throw error;
    }
    const header = findHeaderRow(rows);
    const headings = header ? headingsIn(header) : 0;
    if (headings > best.headings) best = { delimiter, headings };
  }
  return best.delimiter;
}

function eachRow(text: string, delimiter: string, take: (row: Row) => void): void {
  // The parser makes an error, and drops it, for each row of another width than the first. Its stack is most of the cost.
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  try {
    parse(text, {
      delimiter,
      record_delimiter: '\n',
      // For `a, "b, c"`. With tabs between cells, it would swallow the empty ones.
      ltrim: delimiter !== '\t',
      relax_quotes: true,
      relax_column_count: true,
      skip_empty_lines: true,
      max_record_size: MAX_ROW_LENGTH,
      on_record(cells: string[], { records, empty_lines }) {
        take({ number: records + empty_lines, cells: cells.map(withoutFormula) });
        return null;
      },
    });
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}

/** `="007"` is how programs keep a spreadsheet from making a number of text. */
function withoutFormula(cell: string): string {
  return cell.startsWith('="') ? cell.replace(/^="([^"]*)"$/, '$1') : cell;
}

/** A stray quotation mark is closed by the next one, and all the rows between them become part of one cell. */
function hasSwallowedRow({ cells }: Row, header: Row, delimiter: string): boolean {
  return cells.some((cell, place) => {
    if (typeof cell !== 'string' || !cell.includes('\n')) return false;
    const lines = cell.split('\n').map((line) => line.split(delimiter).length);
    const [first, last] = [lines[0], lines.at(-1)];
    // A closing mark in the middle of a cell makes the parser keep the opening one.
    if (cell.startsWith('"') && cell.includes(delimiter)) return true;
    return header.cells.length > 1 && first === header.cells.length - place && last === place + 1;
  });
}
