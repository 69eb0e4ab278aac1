// YAML and JSON give a value its type by how it is written. In a fleet file, its key says what was meant.
import { type Document, isMap, isScalar, isSeq, visit } from 'yaml';

const TEXT_KEYS = new Set<unknown>([
  'id',
  'name',
  'domain',
  'folder',
  'organisation',
  'area',
  'acceptsCallsFrom',
  'mayCall',
  'shortcuts',
  'sharedWith',
  'members',
  'groups',
]);

export function readAsMeant(document: Document): void {
  visit(document, {
    Pair(_key, { key, value }) {
      if (!isScalar(key)) return undefined;
      const isLabel = key.value === 'name' || key.value === 'folder';
      if (isLabel && isScalar(value) && value.value === null && /^(?:null|~|)$/.test(value.source ?? ''))
        return visit.REMOVE;
      if (TEXT_KEYS.has(key.value)) keepAsWritten(value);
      else if (isScalar(value) && typeof value.value === 'string') value.value = unquoted(value.value);
      // Its keys are the user's own, and no settings.
      return key.value === 'shortcuts' ? visit.SKIP : undefined;
    },
  });
}

/** What is wrong with a line that the parser has refused, where its own words would not help. */
export function slipIn(line: string): string | undefined {
  if (/^\s*(?:\/\/|\/\*)/.test(line)) return 'a comment starts with #';
  if (line.startsWith('```')) return 'this fence belongs to Markdown; remove it, and the one at the end';
  return /^\s*\xa0|:\xa0/.test(line) ? 'a no-break space stands where a plain one must' : undefined;
}

/** YAML would read the id `007` as the number 7, and the name `true` as a flag. */
function keepAsWritten(value: unknown): void {
  const pairs = isMap(value) ? value.items.flatMap((pair) => [pair.key, pair.value]) : [];
  for (const node of isSeq(value) ? value.items : [value, ...pairs]) {
    if (isScalar(node) && ['number', 'boolean'].includes(typeof node.value)) node.value = node.source;
  }
}

/** Programs that convert a sheet put quotation marks around every value. "1.000" could be a thousand. */
function unquoted(text: string): unknown {
  if (/^\d+(?:\.\d\d?)?$/.test(text)) return Number(text);
  return /^(?:true|false)$/i.test(text) ? text.toLowerCase() === 'true' : text;
}
