import { expect, test } from '@jest/globals';
import { MAX_IMPORT_OCTETS } from '../model.js';
import { readImportFile } from './import-file.js';
import { imported, refusalOf } from './testing/files.js';

const HEADER = ['id', 'name', 'priority', 'groups'];
const BODY = [
  ['007', 'Zoë Müller', '5', 'fire ops'],
  ['al', 'Šimon O’Neil', '200', 'fire'],
  ['1200', 'Renée', '30', ''],
];
const lines = (rows, delimiter = ',') => rows.map((cells) => `${cells.join(delimiter)}\n`).join('');
const everyCell = (change, delimiter = ',') =>
  lines(
    [HEADER, ...BODY].map((cells) => cells.map(change)),
    delimiter,
  );
const CLEAN = everyCell((cell) => cell);
const utf16 = (text) => Buffer.from(text, 'utf16le');
const windows1252 = (text) => Buffer.from(text.replace('Š', '\x8a').replace('’', '\x92'), 'latin1');

test.each([
  ['clean', CLEAN],
  ['with a byte-order mark', `\ufeff${CLEAN}`],
  ['as UTF-16 with tabs', utf16(`\ufeff${CLEAN.replaceAll(',', '\t').replaceAll('\n', '\r\n')}`)],
  ['as big-endian UTF-16', utf16(`\ufeff${CLEAN}`).swap16()],
  ['as UTF-16 without a mark', utf16(CLEAN)],
  ['as Windows-1252 with semicolons', windows1252(CLEAN.replaceAll(',', ';'))],
  ['with accents apart from their letters', CLEAN.normalize('NFD')],
  ['with bars', CLEAN.replaceAll(',', '|')],
  ['with a sep= line', `sep=;\n${CLEAN.replaceAll(',', ';')}`],
  ['with CRLF', CLEAN.replaceAll('\n', '\r\n')],
  ['with CR', CLEAN.replaceAll('\n', '\r')],
  ['with CR CR LF', CLEAN.replaceAll('\n', '\r\r\n')],
  ['with no last line end', CLEAN.trimEnd()],
  ['with every cell quoted', everyCell((cell) => `"${cell}"`)],
  ['with a space before each quoted cell', everyCell((cell) => `"${cell}"`, ', ')],
  ['with padded cells', everyCell((cell) => ` ${cell}\xa0 `)],
  ['with no-break spaces', CLEAN.replaceAll(' ', '\xa0')],
  ['with colour codes', CLEAN.replace('Renée', '\x1b[32mRenée\x1b[0m')],
  ['with other headings', lines([[' User ID', 'NAME', 'Priority (1-255)', 'Talk groups'], ...BODY])],
  ['with the columns in another order', lines([HEADER, ...BODY].map((cells) => cells.toReversed()))],
  ['with another column', CLEAN.replace(/^(?=.)/gm, 'note,')],
  ['with a margin', CLEAN.replace(/^(?=.)/gm, ',')],
  ['with delimiters at the ends of rows', CLEAN.replaceAll('\n', ',,\n')],
  ['with a short row', CLEAN.replace('30,', '30')],
  ['with a title', `Radio ID list; 2026,,,\n\nID\n${CLEAN}`],
  ['with empty rows', CLEAN.replaceAll('\n', '\n\n,,,\n  \n')],
  ['with the header repeated', lines([HEADER, BODY[0], HEADER, BODY[1], BODY[2]])],
  ['with ="007"', CLEAN.replace('007', '="007"')],
  ["with '007", CLEAN.replace('007', "'007")],
  ...['30.0', '"30,00"', '3.0E+01', '+30', '030', '３０'].map((form) => [`with ${form}`, CLEAN.replace('30', form)]),
  ...['"fire,ops"', 'fire;ops', 'fire | ops', '"fire\nops"', 'fire ops fire;'].map((form) => [
    `with the groups ${JSON.stringify(form)}`,
    CLEAN.replace('fire ops', form),
  ]),
  ['with semicolons between cells and commas between groups', CLEAN.replaceAll(',', ';').replace('fire ', 'fire,')],
])('a CSV file saved %s gives the same fleet', (_how, content) => {
  expect(imported(content)).toMatchObject({
    users: [
      { id: '007', name: 'Zoë Müller', priority: 5 },
      { id: 'al', name: 'Šimon O’Neil', priority: 200 },
      { id: '1200', name: 'Renée', priority: 30 },
    ],
    groups: [
      { id: 'fire', members: ['007', 'al'] },
      { id: 'ops', members: ['007'] },
    ],
  });
});

test('what was skipped or assumed is told', () => {
  expect(readImportFile(windows1252('Crew\nid;name;Phone\nal;Zoë;1\n'), 'f').notes).toEqual([
    'The text is not UTF-8, and is read as Windows-1252.',
    'The header is row 2, and what is above it is skipped.',
    'These columns are ignored: "Phone".',
  ]);
});

const TOP = 'id,name,priority,groups\nal,Al,1,fire\n';

test.each([
  ['nothing', '\n', 'f: the file is empty'],
  ['no header', 'al,Al,1,fire\n', 'f: row 1: no row is a header'],
  ['no user', 'id,name\n', 'f: row 1: there is no user below this header'],
  ['a column twice', 'id,name,Name\nal,A,B\n', 'f: row 1: the columns B and C are both "name"'],
  ['a misspelt heading', 'id,priorty\nal,1\n', 'f: row 1: the heading "priorty" is nearly "priority"'],
  ['a user above the header', `bo,Bo,2,\n${TOP}`, 'f: row 1: this user is above the header, which is row 2'],
  ['no id', `${TOP},Bo,1,\n`, 'f: row 3: id: is missing'],
  ['an id twice', `${TOP}\nal,Bo,1,\n`, 'f: row 4: id: "al" is in row 2 too'],
  ['ids that differ in case', `${TOP}Al,Bo,1,\n`, 'f: row 3: id: "Al" differs from "al" only in case'],
  ['groups that differ in case', `${TOP}bo,Bo,1,Fire\n`, 'f: row 3: groups: "Fire" differs from "fire" only in case'],
  ['a space in an id', `${TOP}b o,Bo,1,\n`, 'f: row 3: id: "b o" must be 1 to 64 of'],
  ['a rounded id', `${TOP}1.23E+11,Bo,1,\n`, 'f: row 3: id: "1.23E+11" looks like a long number'],
  ['an id that became a date', `${TOP}1-Mar,Bo,1,\n`, 'f: row 3: id: "1-Mar" looks like a date'],
  ['a total', `${TOP}Total,,1,\n`, 'f: row 3: id: "Total" looks like a row of totals'],
  ...['0', '256', '1.5', '1.000', 'high', '#DIV/0!', '0x10'].map((priority) => [
    `the priority ${priority}`,
    `${TOP}bo,Bo,${priority},\n`,
    `f: row 3: priority: "${priority}" must be a whole number from 1 to 255`,
  ]),
  ['too long a name', `${TOP}bo,${'o'.repeat(201)},1,\n`, 'f: row 3: name: must be at most 200 characters'],
  ['a name that was misread before', `${TOP}bo,ZoÃ«,1,\n`, 'f: row 3: name: "ZoÃ«" was damaged'],
  ['a comma that is not quoted', `${TOP}bo,Bo,1,fire,ops\n`, 'f: row 3: column E has a value but no heading'],
  ['an open quotation mark', `${TOP}bo,"Bo,1,\ncy,Cy,1,\n`, 'f: row 3: a quotation mark opens a cell here'],
  ['two stray quotation marks', `${TOP}bo,"Bo,1,\ncy,Cy",1,\n`, 'f: row 3: a quotation mark opens a cell here'],
  ['a fault below a flood of empty lines', `${TOP}${'\n'.repeat(65_000)}bo,Bo,0,\n`, 'f: row 65003: priority'],
  ['an open quotation mark below empty lines', `${TOP}\n\nbo,"Bo,1,\n`, 'f: row 5: a quotation mark opens a cell here'],
  ['its end cut off', `${TOP}bo,Bo,2`, 'f: row 3: the file ends in the middle of this row'],
  ['Cyrillic of Windows', Buffer.from(`${TOP}bo,\xc8\xe2\xe0\xed,1,\n`, 'latin1'), 'f:3: the text is not all UTF-8'],
  ['two encodings', Buffer.from(`${TOP}bo,Zo\xc3\xab,1,\ncy,Zo\xeb,1,\n`, 'latin1'), 'f:3: the text is not all UTF-8'],
  ['an old workbook', Buffer.from('d0cf11e0a1b11ae1', 'hex'), 'f: this is an old .xls workbook'],
  ['a web page', '<table><tr><td>id</td></tr></table>', 'f: this is HTML or XML'],
  ['too many octets', new Uint8Array(MAX_IMPORT_OCTETS + 1), 'f: the file is larger than 32 MB'],
])('a file with %s is refused with the row and the cause', (_what, content, start) => {
  expect(refusalOf(content)?.slice(0, start.length)).toBe(start);
});
