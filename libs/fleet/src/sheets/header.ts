// Which row is the header, and which column is which.
import { quoted } from '../file-error.js';
import { type Cell, columnName, isEmpty, refuse, type Row, tidy } from './table.js';

export const COLUMNS = ['id', 'name', 'priority', 'groups'] as const;
export type Column = (typeof COLUMNS)[number];

/** The header is among the first so many rows that are not empty. */
export const MAX_HEADER_ROW = 100;
export const NO_HEADER = 'no row is a header; it must name the column id, and may name name, priority and groups';

/** These count only where the column's own name is missing. */
const OTHER_NAMES: Record<Column, string[]> = {
  id: ['userid'],
  name: ['displayname', 'fullname'],
  priority: ['prio', 'floorpriority'],
  groups: ['group', 'talkgroup', 'talkgroups'],
};

export interface Header {
  row: Row;
  /** The places of the columns that it has. */
  places: Partial<Record<Column, number>>;
  ignored: string[];
}

/** How many of our columns a row names. It is 0 unless `id` is one. */
export function headingsIn({ cells }: Row): number {
  const keys = cells.map(keyOf);
  const named = COLUMNS.filter((column) => placesOf(column, keys).length > 0);
  return named.includes('id') ? named.length : 0;
}

/** The first of the rows that name most columns, since a title may hold the word "ID" too. */
export function findHeaderRow(rows: readonly Row[]): Row | undefined {
  const counts = rows.slice(0, MAX_HEADER_ROW).map(headingsIn);
  const most = Math.max(1, ...counts);
  return rows[counts.indexOf(most)];
}

export function readHeader(row: Row): Header {
  const keys = row.cells.map(keyOf);
  const places: Header['places'] = {};
  for (const column of COLUMNS) {
    const [place, second] = placesOf(column, keys);
    if (place === undefined) continue;
    if (second !== undefined)
      refuse(`the columns ${columnName(place)} and ${columnName(second)} are both "${column}"`, row.number);
    places[column] = place;
  }
  const others = row.cells.filter((cell, place) => !isEmpty(cell) && !Object.values(places).includes(place));
  for (const column of COLUMNS.filter((one) => places[one] === undefined)) {
    const misspelt = others.find((cell) => isOneSlipFrom(keyOf(cell), column));
    if (misspelt === undefined) continue;
    const cause = `the heading ${quoted(textOf(misspelt))} is nearly "${column}"; correct it, or give it a clearly other name`;
    refuse(cause, row.number);
  }
  return { row, places, ignored: others.map(textOf) };
}

/** As when two exports have been joined. */
export function repeatsHeader({ cells }: Row, { row, places }: Header): boolean {
  return Object.values(places).every((place) => keyOf(cells[place]) === keyOf(row.cells[place]));
}

function placesOf(column: Column, keys: readonly string[]): number[] {
  const find = (names: string[]): number[] => keys.flatMap((key, place) => (names.includes(key) ? place : []));
  const own = find([column]);
  return own.length > 0 ? own : find(OTHER_NAMES[column]);
}

function textOf(cell: Cell | undefined): string {
  return tidy(typeof cell === 'object' ? (cell.text ?? '') : (cell ?? ''));
}

/** "Priority (1-255) *" is `priority`. */
function keyOf(cell: Cell | undefined): string {
  return textOf(cell)
    .slice(0, 100)
    .toLowerCase()
    .replace(/\(.*\)|[\s_.:*#"'-]/g, '');
}

/** One letter is wrong, missing or added, or two have changed places. */
function isOneSlipFrom(key: string, word: string): boolean {
  let same = 0;
  while (same < word.length && key[same] === word[same]) same++;
  const [a, b] = [key.slice(same), word.slice(same)];
  const swapped = a.charAt(1) + a.charAt(0) + a.slice(2);
  return a.slice(1) === b.slice(1) || a.slice(1) === b || a === b.slice(1) || swapped === b;
}
