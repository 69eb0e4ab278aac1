// The least workbook that spreadsheets open without complaint (ECMA-376 part 1, 12.3).
import { strToU8, zipSync } from 'fflate';
import { columnName } from '../table.js';
import { escapeText } from './xml.js';

const SCHEMAS = 'http://schemas.openxmlformats.org';
const MAIN = `${SCHEMAS}/spreadsheetml/2006/main`;
const RELATIONS = `${SCHEMAS}/officeDocument/2006/relationships`;
const TYPE = 'application/vnd.openxmlformats-officedocument.spreadsheetml';

/** The places of the styles below. A column of text keeps 007 as it is typed, and a quote prefix outlasts an edit. */
const STYLE = { general: 0, text: 1, heading: 2, quoted: 3 };
const STYLES = `<styleSheet xmlns="${MAIN}">
<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font><font><b/><sz val="11"/><name val="Calibri"/></font></fonts>
<fills count="2"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>
<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>
<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>
<cellXfs count="4">
<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>
<xf numFmtId="49" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>
<xf numFmtId="49" fontId="1" fillId="0" borderId="0" xfId="0" applyNumberFormat="1" applyFont="1"/>
<xf numFmtId="49" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1" quotePrefix="1"/>
</cellXfs>
<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>
</styleSheet>`;

const CONTENT_TYPES = `<Types xmlns="${SCHEMAS}/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="xml" ContentType="application/xml"/>
<Override PartName="/xl/workbook.xml" ContentType="${TYPE}.sheet.main+xml"/>
<Override PartName="/xl/worksheets/sheet1.xml" ContentType="${TYPE}.worksheet+xml"/>
<Override PartName="/xl/styles.xml" ContentType="${TYPE}.styles+xml"/>
</Types>`;

export const XLSX_TYPE = `${TYPE}.sheet`;

export interface ColumnLayout {
  /** In characters. */
  width: number;
  isText: boolean;
}

/** The first row is the header, and stays in view. No cell is a formula. */
export function writeXlsx(
  title: string,
  columns: readonly ColumnLayout[],
  rows: readonly (readonly (string | number)[])[],
): Uint8Array {
  const layout = columns.map(
    ({ width, isText }, place) =>
      `<col min="${place + 1}" max="${place + 1}" width="${width}" customWidth="1" style="${isText ? STYLE.text : STYLE.general}"/>`,
  );
  const data = rows.map(
    (cells, index) =>
      `<row r="${index + 1}">${cells.map((cell, place) => cellXml(cell, place, index + 1)).join('')}</row>`,
  );
  const view = '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>';
  const parts = {
    '[Content_Types].xml': CONTENT_TYPES,
    '_rels/.rels': relationsXml({ officeDocument: 'xl/workbook.xml' }),
    'xl/workbook.xml': `<workbook xmlns="${MAIN}" xmlns:r="${RELATIONS}"><bookViews><workbookView/></bookViews><sheets><sheet name="${title}" sheetId="1" r:id="rId1"/></sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': relationsXml({ worksheet: 'worksheets/sheet1.xml', styles: 'styles.xml' }),
    'xl/styles.xml': STYLES,
    'xl/worksheets/sheet1.xml': `<worksheet xmlns="${MAIN}"><sheetViews><sheetView workbookViewId="0">${view}</sheetView></sheetViews><cols>${layout.join('')}</cols><sheetData>${data.join('')}</sheetData></worksheet>`,
  };
  const files = Object.entries(parts).map(
    ([name, xml]) => [name, strToU8(`<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n${xml}`)] as const,
  );
  // With a fixed time, two exports of one fleet are the same.
  return zipSync(Object.fromEntries(files), { level: 3, mtime: '2000-01-01T12:00:00' });
}

function cellXml(cell: string | number, place: number, row: number): string {
  const reference = `${columnName(place)}${row}`;
  if (typeof cell === 'number') return `<c r="${reference}"><v>${cell}</v></c>`;
  if (cell === '') return '';
  const style = row === 1 ? STYLE.heading : /^['=+@-]/.test(cell) ? STYLE.quoted : STYLE.text;
  return `<c r="${reference}" s="${style}" t="inlineStr"><is><t>${escapeText(cell)}</t></is></c>`;
}

function relationsXml(targets: Record<string, string>): string {
  const relations = Object.entries(targets).map(
    ([type, target], index) => `<Relationship Id="rId${index + 1}" Type="${RELATIONS}/${type}" Target="${target}"/>`,
  );
  return `<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${relations.join('')}</Relationships>`;
}
