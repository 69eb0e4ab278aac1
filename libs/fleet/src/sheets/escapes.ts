// Text that a spreadsheet would take for something else. An apostrophe before it says that it is meant as written.

const MONTH = '(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)';
const DATE = new RegExp(
  `^(?:\\d\\d?-${MONTH}(?:-\\d{2,4})?|${MONTH}-\\d\\d|(?:19|20)\\d\\d-[01]\\d-[0-3]\\d|[0-3]\\d\\.[01]\\d\\.(?:19|20)\\d\\d)$`,
  'i',
);

const RETYPE = 'format the column as text and type it again';

/** Why an id may be the work of a spreadsheet, and not what somebody meant, with the cure. */
export function doubtAbout(id: string, column: 'id' | 'groups'): string | undefined {
  if (/^\d(?:[.,]\d+)?e\+\d+$/i.test(id)) return `looks like a long number that a spreadsheet has rounded; ${RETYPE}`;
  if (/^\d+\.00?$/.test(id)) return `looks like a number to which a spreadsheet has added decimals; ${RETYPE}`;
  if (DATE.test(id)) return `looks like a date that a spreadsheet has made of an id; ${RETYPE}`;
  const isTotal = column === 'id' && /^(?:(?:sub|grand)?totals?|sum)$/i.test(id);
  return isTotal ? 'looks like a row of totals; remove it' : undefined;
}

export function escapeId(id: string, column: 'id' | 'groups'): string {
  return doubtAbout(id, column) ? `'${id}` : id;
}

/** A workbook marks a cell as text by itself. CSV has only the apostrophe to keep a name from being run as a formula. */
export function escapeName(name: string, format: 'csv' | 'xlsx'): string {
  return (format === 'csv' ? /^'*[=+@-]/ : /^'+[=+@-]/).test(name) ? `'${name}` : name;
}

/** Any other apostrophe is part of the name, as in "'t Hooft". */
export function unescapeName(text: string): string {
  return /^'+[=+@-]/.test(text) ? text.slice(1) : text;
}
