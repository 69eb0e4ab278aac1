import { expect, test } from '@jest/globals';
import { imported, refusalOf, STYLE, workbook, workbookParts, zip } from '../testing/files.js';

const HEADER = ['id', 'name', 'priority', 'groups'];
const [ZOE, AL] = [
  ['007', 'Zoë & Co', 5, 'fire'],
  [1200, 'Al', 200, 'fire'],
];
const ROWS = [HEADER, ZOE, AL];
const styled = (value, style) => [`s="${style}"`, `<v>${value}</v>`];
const withCell = (column, cell) => workbook({ rows: [HEADER, ZOE.with(column, cell), AL] });
const rewritten = (change) =>
  zip(Object.fromEntries(Object.entries(workbookParts([{ rows: ROWS }])).map(([name, xml]) => [name, change(xml)])));
const MERGED = '<mergeCells><mergeCell ref="D2:D3"/></mergeCells>';

test.each([
  ['plainly', workbook({ rows: ROWS })],
  ['without compression', zip(workbookParts([{ rows: ROWS }]), { level: 0 })],
  ['with 007 as the number 7 in the format 000', withCell(0, styled(7, STYLE.zeros))],
  ['with a priority as text', withCell(2, ' 5')],
  ['with a priority that shows decimals', withCell(2, styled(5, STYLE.decimals))],
  ['with a priority from a formula', withCell(2, ['', '<f>2+3</f><v>5.0000000000000009</v>'])],
  ['with a name from a formula', withCell(1, ['t="str"', '<f>E1</f><v>Zoë &amp; Co</v>'])],
  [
    'with a name in two fonts and a phonetic hint',
    withCell(1, ['t="inlineStr"', '<is><r><t>Zo_x00EB_</t></r><r><t> &amp; Co</t></r><rPh><t>zo</t></rPh></is>']),
  ],
  ['with a title, a margin and empty rows', workbook({ rows: [['Crew'], [], ...ROWS.map((row) => ['', ...row]), []] })],
  ['with a cell merged over two rows', workbook({ rows: [HEADER, ZOE, AL.slice(0, 3)], after: MERGED })],
  ['behind a cover sheet', workbook({ name: 'Read me', rows: [['Fill this in']] }, { rows: ROWS })],
  ['beside a hidden sheet', workbook({ name: 'Old', state: 'hidden', rows: [HEADER, AL] }, { rows: ROWS })],
  ['with prefixes on its elements', rewritten((xml) => xml.replace(/<(\/?)(?=\w)/g, '<$1x:'))],
  ['without references on rows and cells', rewritten((xml) => xml.replace(/ r="\w+"/g, ''))],
])('a workbook saved %s gives the same fleet', (_how, content) => {
  expect(imported(content)).toMatchObject({
    users: [
      { id: '007', name: 'Zoë & Co', priority: 5 },
      { id: '1200', name: 'Al', priority: 200 },
    ],
    groups: [{ id: 'fire', members: ['007', '1200'] }],
  });
});

test.each([
  ['a date for an id', withCell(0, styled(46_082, STYLE.date)), 'f: row 2: id: the cell holds a date or a time'],
  ['an id of 17 digits', withCell(0, 1.2345678901234e16), 'f: row 2: id: the cell holds a number of more than 15'],
  ['a percentage', withCell(2, styled(5, STYLE.percent)), 'f: row 2: priority: the cell holds a percentage'],
  ['an error', withCell(1, ['t="e"', '<v>#N/A</v>']), 'f: row 2: name: the cell holds the error "#N/A"'],
  ['a formula with no result', withCell(2, ['', '<f>2+3</f>']), 'f: row 2: priority: the cell holds a formula whose'],
  ['the groups 1,2 as a fraction', withCell(3, 1.2), 'f: row 2: groups: the cell holds the number 1.2'],
  ['an endless text', withCell(1, 'a'.repeat(2e6)), 'f: the workbook has a text of more than a million'],
  [
    'a text of endless runs',
    withCell(1, ['t="inlineStr"', `<is>${`<r><t>${'a'.repeat(1e5)}</t></r>`.repeat(11)}</is>`]),
    'f: the workbook has a text of more than a million',
  ],
  ['no header', workbook({ rows: [ZOE] }), 'f: no row is a header'],
  ['its end cut off', workbook({ rows: ROWS }).slice(0, -30), 'f: the workbook is damaged or incomplete'],
  ['entities', rewritten((xml) => `<!DOCTYPE x [<!ENTITY e "e">]>${xml.replace('Al', '&e;')}`), 'f: the workbook is'],
  ['the parts of OpenDocument', zip({ 'content.xml': '<a/>' }), 'f: this is an OpenDocument file'],
  ['other files', zip({ 'users.csv': 'id' }), 'f: this is a zip archive, but no xlsx workbook'],
])('a workbook with %s is refused', (_what, content, start) => {
  expect(refusalOf(content)?.slice(0, start.length)).toBe(start);
});

test('of two sheets that could be the users, one has to be named', () => {
  const content = workbook({ name: 'North', rows: [HEADER, ZOE] }, { name: 'South', rows: [HEADER, AL] });
  expect(refusalOf(content)).toBe('f: the sheets "North", "South" could each be the users; name the sheet to import');
  expect(refusalOf(content, {}, 'West')).toBe('f: there is no sheet "West", but only "North", "South"');
  expect(imported(content, {}, 'south').users).toMatchObject([{ id: '1200' }]);
});

test.each([
  [300 << 20, 'f: the workbook unpacks to more than 128 MB'],
  [10, 'f: the workbook is damaged or incomplete; open it, and save it again as xlsx'],
])('a part that claims to have %d octets is not unpacked', (size, refusal) => {
  const content = Buffer.from(workbook({ rows: ROWS }));
  // APPNOTE 4.3.12: the size is at octet 24 of an entry of the directory.
  content.writeUInt32LE(size, content.lastIndexOf('PK\x01\x02') + 24);
  expect(refusalOf(content)).toBe(refusal);
});

test('damage to the directory that hides the styles is refused, and does not turn the id 007 into 7', () => {
  const { 'xl/styles.xml': styles, ...others } = workbookParts([
    { rows: [HEADER, ZOE.with(0, styled(7, STYLE.zeros))] },
  ]);
  const sound = Buffer.from(zip({ ...others, 'xl/styles.xml': styles }));
  const name = sound.lastIndexOf('xl/styles.xml');
  // A letter of its name, and the signature of its entry.
  for (const at of [name, name - 46]) expect(refusalOf(sound.with(at, 0))).toMatch('the workbook is damaged');
});

test('a workbook with the end records of Zip64 is read', () => {
  const plain = Buffer.from(workbook({ rows: ROWS }));
  const end = plain.length - 22;
  const [record, locator, last] = [Buffer.alloc(56), Buffer.alloc(20), Buffer.from(plain.subarray(end))];
  // APPNOTE 4.3.14 and 4.3.15: the number of entries and the directory's offset move into the record.
  record.writeUInt32LE(0x06064b50);
  record.writeUInt16LE(last.readUInt16LE(10), 32);
  record.writeUInt32LE(last.readUInt32LE(16), 48);
  locator.writeUInt32LE(0x07064b50);
  locator.writeUInt32LE(end, 8);
  const wide = Buffer.concat([plain.subarray(0, end), record, locator, last.fill(0xff, 8, 20)]);
  expect(imported(wide)).toEqual(imported(plain));
});
