// Finds the one sheet of users in a workbook (ECMA-376).
import { quoted } from '../../file-error.js';
import { findHeaderRow, NO_HEADER } from '../header.js';
import { refuse, type Row } from '../table.js';
import { Archive, refuseAsDamaged } from './archive.js';
import { builtInFormat } from './numbers.js';
import { isSet, type Shared, Worksheet } from './worksheet.js';
import { RichText, visitXml } from './xml.js';

const MAX_NAMES_SHOWN = 10;

interface Relation {
  id: string | undefined;
  /** The last word of its URI. */
  type: string | undefined;
  part: string;
}

interface Tab {
  name: string;
  isHidden: boolean;
  part: string;
}

export function isZip(content: Uint8Array): boolean {
  return String.fromCharCode(...content.subarray(0, 4)) === 'PK\x03\x04';
}

/** Of the sheet that is `wanted`, or else of the only visible one that has a header. */
export function readXlsx(content: Uint8Array, wanted?: string): { rows: Row[]; notes: string[] } {
  const archive = new Archive(content);
  const { tabs, shared } = readWorkbook(archive);
  const candidates = tabs.filter(({ name, isHidden }) =>
    wanted === undefined ? !isHidden : name.toLowerCase() === wanted.toLowerCase(),
  );
  if (wanted !== undefined && candidates.length === 0)
    refuse(`there is no sheet ${quoted(wanted)}, but only ${namesOf(tabs)}`);
  const found = candidates.flatMap((tab) => {
    const sheet = new Worksheet(shared);
    visitXml(archive, tab.part, sheet);
    return findHeaderRow(sheet.rows) ? { ...tab, sheet } : [];
  });
  const [{ name, sheet } = refuse(NO_HEADER), second] = found;
  if (second) refuse(`the sheets ${namesOf(found)} could each be the users; name the sheet to import`);
  const others = tabs.filter((tab) => tab.name !== name);
  return {
    rows: sheet.rows,
    notes: [
      ...(others.length > 0 ? [`The sheet ${quoted(name)} is read, and not ${namesOf(others)}.`] : []),
      ...(sheet.hiddenRows > 0 ? [`Rows that are hidden or filtered out are read too: ${sheet.hiddenRows}.`] : []),
    ],
  };
}

function readWorkbook(archive: Archive): { tabs: Tab[]; shared: Shared } {
  if (archive.has('content.xml')) refuse('this is an OpenDocument file; save it as xlsx or CSV');
  const main = relationsOf(archive, '').find(({ type }) => type === 'officeDocument')?.part;
  if (!main?.endsWith('.xml') || /^(?:word|ppt)\//.test(main))
    refuse('this is a zip archive, but no xlsx workbook; save the sheet as xlsx or CSV');
  const relations = relationsOf(archive, main);
  const byId = new Map(relations.map((relation) => [relation.id, relation]));
  const tabs: Tab[] = [];
  let awaitsCalculation = false;
  visitXml(archive, main, {
    open(element, attributes) {
      if (element === 'calcPr') awaitsCalculation = isSet(attributes.fullCalcOnLoad);
      if (element !== 'sheet') return;
      const id = Object.entries(attributes).find(([key]) => key.endsWith(':id'))?.[1];
      const { type, part } = byId.get(id) ?? refuseAsDamaged();
      const { name = '', state = 'visible' } = attributes;
      if (type === 'worksheet') tabs.push({ name, isHidden: state !== 'visible', part });
    },
  });
  const partOf = (type: string): string | undefined =>
    relations.find((relation) => relation.type === type && archive.has(relation.part))?.part;
  const [strings, styles] = [partOf('sharedStrings'), partOf('styles')];
  return {
    tabs,
    shared: {
      strings: strings ? readStrings(archive, strings) : [],
      formats: styles ? readFormats(archive, styles) : [],
      awaitsCalculation,
    },
  };
}

/** ECMA-376 part 2, 9.3. The package's own are those of the part with no name. */
function relationsOf(archive: Archive, part: string): Relation[] {
  const folder = part.slice(0, part.lastIndexOf('/') + 1);
  const list = `${folder}_rels/${part.slice(folder.length)}.rels`;
  const relations: Relation[] = [];
  if (!archive.has(list)) return relations;
  visitXml(archive, list, {
    open(element, { Id: id, Type: type, Target: target = '' }) {
      if (element !== 'Relationship') return;
      const path = target.startsWith('/') ? target.slice(1) : folder + target.replace(/^\.\//, '');
      relations.push({ id, type: type?.split('/').at(-1), part: path });
    },
  });
  return relations;
}

function readStrings(archive: Archive, part: string): string[] {
  const [strings, text] = [[] as string[], new RichText()];
  visitXml(archive, part, {
    open: (element) => text.open(element),
    close: (element, content) => (element === 'si' ? strings.push(text.take()) : text.close(element, content)),
  });
  return strings;
}

function readFormats(archive: Archive, part: string): string[] {
  const [custom, ids] = [new Map<number, string>(), [] as number[]];
  // Both elements occur in other lists too.
  let list: string | undefined;
  visitXml(archive, part, {
    open(element, { numFmtId = '0', formatCode = '' }) {
      if (element === 'numFmts' || element === 'cellXfs') list = element;
      else if (element === 'numFmt' && list === 'numFmts') custom.set(Number(numFmtId), formatCode);
      else if (element === 'xf' && list === 'cellXfs') ids.push(Number(numFmtId));
    },
    close(element) {
      if (element === list) list = undefined;
    },
  });
  return ids.map((id) => custom.get(id) ?? builtInFormat(id));
}

function namesOf(tabs: readonly Tab[]): string {
  const names = tabs.slice(0, MAX_NAMES_SHOWN).map(({ name }) => quoted(name));
  return names.join(', ') + (tabs.length > names.length ? ', ...' : '');
}
