import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { strFromU8, unzipSync } from 'fflate';
import { Fleet } from '../model.js';
import { SHEET_FORMATS, userRowsOf, writeSheet } from './export.js';
import { imported } from './testing/files.js';

const exported = (fleet, format) => writeSheet(userRowsOf(fleet), format);
const FORMULAS = ['=1+1', '+49 30', '-x', '@SUM(A1)', "'=quoted", "'t Hooft", '="007"', '=A1,"b"'];
const IDS = ['007', '1.0', '1E+5', '1-Mar', 'total', 'id', '1.2', '12345678901234567890'];
const AWKWARD = Fleet.parse({
  users: IDS.map((id, at) => ({ id, name: FORMULAS[at], priority: at + 1 })),
  groups: ['04', '2.00', '2-Apr'].map((id) => ({ id, members: IDS })),
});

test('in CSV, an apostrophe keeps a name from being a formula', () => {
  const fleet = Fleet.parse({
    users: [
      { id: '007', name: '=1+1' },
      { id: 'al', name: 'Brown, "Al"', priority: 5 },
    ],
    groups: ['fire', 'ops'].map((id) => ({ id, members: ['al'] })),
  });
  expect(Buffer.from(exported(fleet, 'csv')).toString()).toBe(
    `\ufeffid,name,priority,groups\r\n007,'=1+1,1,\r\nal,"Brown, ""Al""",5,fire ops\r\n`,
  );
});

test('in a workbook, such a name is a cell of text', () => {
  const sheet = strFromU8(unzipSync(exported(AWKWARD, 'xlsx'))['xl/worksheets/sheet1.xml']);
  expect(sheet).toMatch(/<c r="B2"[^>]* t="inlineStr"><is><t>=1\+1<\/t>/);
  expect(sheet).not.toContain('<f>');
});

test.each(SHEET_FORMATS)('awkward ids and names come back from %s as they were', (format) => {
  expect(imported(exported(AWKWARD, format))).toEqual(AWKWARD);
});

test.each(SHEET_FORMATS)('whatever the names, importing the exported %s changes nothing', (format) => {
  const sign = fc.oneof(
    fc.constantFrom(...'=+-@\'",;|\t\n\r <&\0', '_x0041_', 'id'),
    fc.string({ unit: 'binary', maxLength: 2 }),
  );
  // In CSV, a name with both of these can look like rows that a stray quotation mark has swallowed, and is refused.
  const isPlain = (text) => format === 'xlsx' || !(text.includes(',') && /[\r\n]/.test(text));
  const name = fc
    .array(sign, { maxLength: 8 })
    .map((signs) => signs.join(''))
    .filter(isPlain);
  fc.assert(
    fc.property(fc.array(name, { minLength: 1, maxLength: 5 }), (names) => {
      const users = names.map((one, at) => ({ id: `u${at}`, name: one }));
      const fleet = Fleet.parse({ users, groups: [{ id: 'fire', members: ['u0'] }] });
      expect(imported(exported(fleet, format), fleet)).toEqual(fleet);
    }),
    { seed: 1, numRuns: 100 },
  );
});
