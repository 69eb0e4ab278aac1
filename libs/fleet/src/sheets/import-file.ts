// Reads whatever is given to import. The content says what kind of file it is, since names are often wrong.
import { decodeText } from '../decoding.js';
import { type GivenFleet, readGivenFleet } from '../file.js';
import { FleetFileError } from '../file-error.js';
import { MAX_IMPORT_OCTETS } from '../model.js';
import { readCsv } from './csv.js';
import { NO_HEADER } from './header.js';
import { refuse, SheetError } from './table.js';
import { readUsers, type SheetUser } from './users.js';
import { isZip, readXlsx } from './xlsx/read.js';

/** The YAML parser takes a hundred times a file's size in memory. */
const MAX_FLEET_FILE_CHARACTERS = 1 << 20;
const FLEET_FILE = /^\s*[{[]|^[ \t]*(?:format|domain|offNetwork|organisations|areas|users|groups)[ \t]*:/m;

export type ImportFile = { file: string; notes: string[] } & ({ users: SheetUser[] } | { given: GivenFleet });

/** `sheet` names one of a workbook's. Throws a `FleetFileError`. */
export function readImportFile(content: Uint8Array, file: string, sheet?: string): ImportFile {
  try {
    if (content.length > MAX_IMPORT_OCTETS) refuse(`the file is larger than ${MAX_IMPORT_OCTETS >> 20} MB`);
    if (!isZip(content)) return readText(content, file);
    const workbook = readXlsx(content, sheet);
    const { users, notes } = readUsers(workbook.rows);
    return { file, users, notes: [...workbook.notes, ...notes] };
  } catch (error) {
    throw error instanceof SheetError ? new FleetFileError(file, error.problems, 'row') : error;
  }
}

function readText(content: Uint8Array, file: string): ImportFile {
  const { text, encoding } = decodeText(content, file);
  const guess = encoding === 'windows-1252' ? ['The text is not UTF-8, and is read as Windows-1252.'] : [];
  if (text.trim() === '') refuse('the file is empty');
  const isNamedFleet = /\.(?:ya?ml|json)$/i.test(file);
  const rows = isNamedFleet && FLEET_FILE.test(text.slice(0, 4096)) ? undefined : readCsv(text);
  if (rows) {
    const { users, notes } = readUsers(rows);
    return { file, users, notes: [...guess, ...notes] };
  }
  if (text.trimStart().startsWith('<')) refuse('this is HTML or XML; open it in a spreadsheet, and save it as xlsx');
  if (!isNamedFleet && !FLEET_FILE.test(text.slice(0, 4096))) refuse(NO_HEADER, 1);
  if (text.length > MAX_FLEET_FILE_CHARACTERS)
    refuse('YAML or JSON to import is at most 1 MB; use a sheet, or "mcptt fleet apply"');
  return { file, given: readGivenFleet(text, file), notes: guess };
}
