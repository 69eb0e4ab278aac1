import {
  type Alias,
  type Document,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  parseDocument,
  stringify,
  visit,
} from 'yaml';
import type { z } from 'zod';
import { findConflicts, type Problem } from './conflicts.js';
import { Fleet } from './model.js';

const MAX_PROBLEMS_SHOWN = 20;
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
]);

/** A fleet file that cannot be used. Each line of the message is `FILE:LINE: cause`. */
export class FleetFileError extends Error {
  override readonly name = 'FleetFileError';

  constructor(file: string, problems: { line: number; cause: string }[]) {
    const lines = problems.toSorted((a, b) => a.line - b.line).map(({ line, cause }) => `${file}:${line}: ${cause}`);
    const more = lines.length - MAX_PROBLEMS_SHOWN;
    super([...lines.slice(0, MAX_PROBLEMS_SHOWN), ...(more > 0 ? [`... and ${more} more`] : [])].join('\n'));
  }
}

/** Reads YAML or JSON, and fills in the defaults. An organisation's slice refers to entries that only the API knows. */
export function readFleetFile(content: Uint8Array, file: string, extent: 'whole' | 'slice' = 'whole'): Fleet {
  const lineCounter = new LineCounter();
  const document = parseDocument(decode(content, file), { lineCounter, prettyErrors: false, merge: true });
  const lineAt = (offset: number): number => lineCounter.linePos(offset).line;
  const [syntaxError] = document.errors;
  if (syntaxError) {
    const { code, message, pos } = syntaxError;
    const cause = code === 'MULTIPLE_DOCS' ? 'a second document starts here; a fleet file holds one' : message;
    throw new FleetFileError(file, [{ line: lineAt(pos[0]), cause }]);
  }
  // An empty file is more likely a mistake than a wish to delete everyone.
  if (document.contents === null) throw new FleetFileError(file, [{ line: 1, cause: 'the file is empty' }]);

  keepTextAsWritten(document);
  let data: unknown;
  try {
    data = document.toJS({ maxAliasCount: 10_000 });
  } catch (error) {
    const alias = findUnresolvedAlias(document);
    const cause = alias ? `*${alias.source} has no anchor &${alias.source} before it` : (error as Error).message;
    throw new FleetFileError(file, [{ line: lineAt(alias?.range?.[0] ?? 0), cause }]);
  }
  const parsed = Fleet.safeParse(data);
  const conflicts = parsed.success && extent === 'whole' ? findConflicts(parsed.data) : [];
  const problems = parsed.success ? conflicts : problemsOf(parsed.error.issues);
  if (parsed.success && problems.length === 0) return parsed.data;
  throw new FleetFileError(
    file,
    problems.map((problem) => ({ line: lineAt(offsetOf(document, problem.path)), cause: describeProblem(problem) })),
  );
}

export function writeFleetFile(fleet: Fleet, format: 'yaml' | 'json'): string {
  return format === 'json' ? `${JSON.stringify(fleet, null, 2)}\n` : stringify(fleet);
}

export function problemsOf(issues: readonly z.core.$ZodIssue[], base: PropertyKey[] = []): Problem[] {
  return issues.flatMap((issue): Problem[] => {
    const path = [...base, ...issue.path];
    if (issue.code === 'unrecognized_keys') {
      return issue.keys.map((key) => ({ path: [...path, key], cause: 'is not a known setting' }));
    }
    // Of the forms that a value may take, the one of the right type is the one that the writer meant.
    const isWrongType = ({ code, path }: z.core.$ZodIssue): boolean => code === 'invalid_type' && path.length === 0;
    const meant = issue.code === 'invalid_union' ? issue.errors.find((form) => !form.some(isWrongType)) : undefined;
    return meant ? problemsOf(meant, path) : [{ path, cause: issue.message }];
  });
}

export function describeProblem({ path, cause }: Problem): string {
  const place = path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${String(step)}`)).join('');
  return `${place.slice(1) || 'the content'}: ${cause}`;
}

/** UTF-8, or UTF-16 with a byte-order mark. A legacy code page cannot be told from another, so it is refused. */
function decode(content: Uint8Array, file: string): string {
  const mark = ((content[0] ?? 0) << 8) | (content[1] ?? 0);
  const encoding = mark === 0xfffe ? 'utf-16le' : mark === 0xfeff ? 'utf-16be' : 'utf-8';
  const text = new TextDecoder(encoding).decode(content).replace(/\r\n?/g, '\n');
  const damage = text.search(isWellFormed(content, encoding) ? /\0/ : /[\uFFFD\0]/);
  if (damage < 0) return text;
  const line = text.slice(0, damage).split('\n').length;
  throw new FleetFileError(file, [{ line, cause: 'the text is not UTF-8; save the file as UTF-8' }]);
}

function isWellFormed(content: Uint8Array, encoding: string): boolean {
  try {
    new TextDecoder(encoding, { fatal: true }).decode(content);
    return true;
  } catch {
    return false;
  }
}

/** YAML would read the id `007` as the number 7, and the name `true` as a flag. */
function keepTextAsWritten(document: Document): void {
  visit(document, {
    Pair(_key, { key, value }) {
      if (!isScalar(key) || !TEXT_KEYS.has(key.value)) return;
      const pairs = isMap(value) ? value.items.flatMap((pair) => [pair.key, pair.value]) : [];
      for (const node of isSeq(value) ? value.items : [value, ...pairs]) {
        if (isScalar(node) && ['number', 'boolean'].includes(typeof node.value)) node.value = node.source;
      }
    },
  });
}

function findUnresolvedAlias(document: Document): Alias | undefined {
  const anchors = new Set<string | undefined>();
  let unresolved: Alias | undefined;
  visit(document, {
    Node(_key, node) {
      if (!isAlias(node)) anchors.add(node.anchor);
      else if (!anchors.has(node.source)) unresolved ??= node;
    },
  });
  return unresolved;
}

/** Where the deepest part of `path` that exists is written. */
function offsetOf(document: Document, path: PropertyKey[]): number {
  let node: unknown = document.contents;
  let offset = 0;
  for (const step of path) {
    const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && String(key.value) === step) : undefined;
    node = isSeq(node) ? node.items[Number(step)] : pair?.value;
    const place = pair?.key ?? node;
    if (!isNode(place)) break;
    offset = place.range?.[0] ?? offset;
  }
  return offset;
}
