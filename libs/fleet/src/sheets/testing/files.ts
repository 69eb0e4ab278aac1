import { strToU8, zipSync } from 'fflate';
import { FleetFileError } from '../../file-error.js';
import { Fleet } from '../../model.js';
import { readImportFile } from '../import-file.js';
import { planImport } from '../import-plan.js';

export const octets = (content) => (typeof content === 'string' ? Buffer.from(content) : content);

/** The fleet after the import. */
export function imported(content, fleet = {}, sheet = undefined) {
  return planImport(Fleet.parse(fleet), readImportFile(octets(content), 'f', sheet)).wanted;
}

/** The message that refuses the file. Any other error is a fault of ours. */
export function refusalOf(content, fleet = {}, sheet = undefined) {
  try {
    imported(content, fleet, sheet);
  } catch (error) {
    if (error instanceof FleetFileError) return error.message;
    throw error;
  }
  return undefined;
}

/** The styles of `workbook`, by their places. */
export const STYLE = { zeros: 1, date: 2, percent: 3, decimals: 4 };

/**
 * The parts of a workbook as Excel lays them out (ECMA-376 part 1, 12.3). A cell is text, which goes into the shared
 * strings, a number, or `[attributes, content]`.
 */
export function workbookParts(sheets) {
  const strings = [];
  const cell = (value, reference) => {
    if (value === '' || value === undefined) return '';
    if (typeof value === 'number') return `<c r="${reference}"><v>${value}</v></c>`;
    if (Array.isArray(value)) return `<c r="${reference}" ${value[0]}>${value[1]}</c>`;
    return `<c r="${reference}" t="s"><v>${strings.push(value.replaceAll('&', '&amp;')) - 1}</v></c>`;
  };
  const row = (cells, index) =>
    `<row r="${index + 1}">${cells.map((value, at) => cell(value, `${'ABCDEFGH'[at]}${index + 1}`)).join('')}</row>`;
  const relation = (id, type, target) =>
    `<Relationship Id="${id}" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/${type}" Target="${target}"/>`;
  const tabs = sheets.map(
    ({ name = 'Sheet1', state = 'visible' }, at) => `<sheet name="${name}" state="${state}" r:id="s${at}"/>`,
  );
  const worksheets = sheets.map(({ rows, after = '' }, at) => [
    `xl/worksheets/sheet${at}.xml`,
    `<worksheet><sheetData>${rows.map(row).join('')}</sheetData>${after}</worksheet>`,
  ]);
  const relations = [
    ...sheets.map((_, at) => relation(`s${at}`, 'worksheet', `worksheets/sheet${at}.xml`)),
    relation('a', 'sharedStrings', 'sharedStrings.xml'),
    relation('b', 'styles', '/xl/styles.xml'),
  ];
  const styles = [0, 164, 14, 9, 2].map((id) => `<xf numFmtId="${id}"/>`);
  return {
    '_rels/.rels': `<Relationships>${relation('a', 'officeDocument', 'xl/workbook.xml')}</Relationships>`,
    'xl/workbook.xml': `<workbook xmlns:r="r"><sheets>${tabs.join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${relations.join('')}</Relationships>`,
    'xl/styles.xml': `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="000"/></numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs>${styles.join('')}</cellXfs></styleSheet>`,
    'xl/sharedStrings.xml': `<sst>${strings.map((text) => `<si><t>${text}</t></si>`).join('')}</sst>`,
    ...Object.fromEntries(worksheets),
  };
}

export function zip(parts, options = {}) {
  const files = Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)]);
  return zipSync(Object.fromEntries(files), { mtime: '2020-01-01', ...options });
}

export const workbook = (...sheets) => zip(workbookParts(sheets));
