// From the rows of a sheet to what they say about users. What could be read in two ways is refused.
import { type FileProblem, quoted } from '../file-error.js';
import { User } from '../model.js';
import { DisplayName, Id } from '../values.js';
import { doubtAbout, unescapeName } from './escapes.js';
import { type Column, findHeaderRow, type Header, NO_HEADER, readHeader, repeatsHeader } from './header.js';
import { type Cell, columnName, isEmpty, refuse, type Row, SheetError, tidy } from './table.js';

const MAX_IGNORED_SHOWN = 10;
const Priority = User.shape.priority.unwrap();

/** What is undefined is left as it is. */
export interface SheetUser {
  row: number;
  id: string;
  name: string | undefined;
  priority: number | undefined;
  /** All that the user is to be a member of. */
  groups: string[] | undefined;
}

export interface Sheet {
  users: SheetUser[];
  /** What was skipped or assumed, in sentences. */
  notes: string[];
}

export function readUsers(rows: readonly Row[]): Sheet {
  const header = readHeader(findHeaderRow(rows) ?? refuse(NO_HEADER));
  const titles = rows.slice(0, rows.indexOf(header.row));
  const body = rows.slice(titles.length + 1).filter((row) => !repeatsHeader(row, header));
  const problems: FileProblem[] = titles
    .filter((row) => looksLikeUser(row, header))
    .map(({ number }) => ({ line: number, cause: `this user is above the header, which is row ${header.row.number}` }));
  if (body.length === 0 && problems.length === 0) refuse('there is no user below this header', header.row.number);

  const users = new Map<string, SheetUser>();
  for (const row of body) {
    const reader = new RowReader(row, header);
    const user = reader.user();
    const twin = users.get(user.id);
    if (twin && user.id !== '') reader.causes.push(`id: "${user.id}" is in row ${twin.row} too`);
    else users.set(user.id, user);
    for (const cause of reader.causes) problems.push({ line: row.number, cause });
  }
  if (problems.length > 0) throw new SheetError(problems);
  return { users: [...users.values()], notes: notesOn(header, titles) };
}

/** Sorting a sheet can move its header down among the users. */
function looksLikeUser(row: Row, header: Header): boolean {
  const reader = new RowReader(row, header);
  const { priority } = reader.user();
  const isFull = Object.values(header.places).every((place) => !isEmpty(row.cells[place]));
  return reader.causes.length === 0 && (priority !== undefined || isFull);
}

function notesOn({ row, ignored }: Header, titles: readonly Row[]): string[] {
  const names = ignored.slice(0, MAX_IGNORED_SHOWN).map((heading) => quoted(heading));
  if (ignored.length > names.length) names.push('...');
  return [
    ...(titles.length > 0 ? [`The header is row ${row.number}, and what is above it is skipped.`] : []),
    ...(names.length > 0 ? [`These columns are ignored: ${names.join(', ')}.`] : []),
  ];
}

class RowReader {
  readonly causes: string[] = [];

  constructor(
    private readonly row: Row,
    private readonly header: Header,
  ) {}

  user(): SheetUser {
    this.#checkForStrays();
    return {
      row: this.row.number,
      id: this.#id(),
      name: this.#name(),
      priority: this.#priority(),
      groups: this.#groups(),
    };
  }

  /** A delimiter in a cell without quotation marks pushes the rest of the row to the right. */
  #checkForStrays(): void {
    const headings = this.header.row.cells;
    // What is left of the first heading is a margin, or the row numbers that some programs add.
    const margin = headings.findIndex((heading) => !isEmpty(heading));
    const stray = this.row.cells.findIndex((cell, at) => at > margin && isEmpty(headings[at]) && !isEmpty(cell));
    if (stray < 0) return;
    this.causes.push(
      `column ${columnName(stray)} has a value but no heading; in CSV, put quotation marks around a cell that holds the delimiter`,
    );
  }

  #id(): string {
    const text = this.#text('id');
    if (text === '') this.causes.push('id: is missing');
    return text ? this.#checkedId('id', text) : '';
  }

  #name(): string | undefined {
    const name = unescapeName(this.#text('name') ?? '');
    const cause = DisplayName.safeParse(name).error?.issues[0]?.message;
    if (cause) this.causes.push(`name: ${cause}`);
    return name || undefined;
  }

  #priority(): number | undefined {
    const cell = this.#cell('priority');
    const text = typeof cell === 'object' && cell.value !== undefined ? String(cell.value) : this.#text('priority');
    if (!text) return undefined;
    // 1.000 could be a thousand.
    const digits = /^['+]?(\d+(?:[.,]\d\d?|(?:[.,]\d+)?e\+?\d+)?)$/i.exec(text.normalize('NFKC'))?.[1];
    const parsed = Priority.safeParse(Number(digits?.replace(',', '.')));
    if (!parsed.success) this.causes.push(`priority: ${quoted(text)} ${parsed.error.issues[0]?.message ?? ''}`);
    return parsed.data;
  }

  #groups(): string[] | undefined {
    if (this.header.places.groups === undefined) return undefined;
    const text = this.#text('groups') ?? '';
    // The comma of 1,2E+11 separates nothing.
    const ids = doubtAbout(text, 'groups') ? [text] : text.split(/[\s,;|]+/).filter(Boolean);
    return [...new Set(ids.map((id) => this.#checkedId('groups', id)))];
  }

  #checkedId(column: 'id' | 'groups', text: string): string {
    const id = text.replace(/^'/, '');
    const doubt = doubtAbout(text, column);
    const cause = doubt ? `${doubt}, or put ' before it if it is right` : Id.safeParse(id).error?.issues[0]?.message;
    if (cause) this.causes.push(`${column}: ${quoted(text)} ${cause}`);
    return id;
  }

  /** Undefined if the cell has been complained of. */
  #text(column: Column): string | undefined {
    const cell = this.#cell(column) ?? '';
    if (typeof cell === 'string') return tidy(cell);
    // Where the comma is the decimal sign, the groups 1,2 become one and a fifth.
    if (cell.text !== undefined && (column === 'name' || Number.isInteger(cell.value))) return cell.text;
    const cure = column === 'priority' ? 'type a number' : 'format it as text and type it again';
    this.causes.push(`${column}: the cell holds ${cell.holds}; ${cure}`);
    return undefined;
  }

  #cell(column: Column): Cell | undefined {
    return this.row.cells[this.header.places[column] ?? -1];
  }
}
