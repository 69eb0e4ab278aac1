import {
  type Alias,
  type Document,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  type Pair,
  parseDocument,
  stringify,
  visit,
  type YAMLMap,
} from 'yaml';
import type { z } from 'zod';
import { readAsMeant, slipIn } from './as-meant.js';
import { findConflicts, type Problem } from './conflicts.js';
import { decodeText } from './decoding.js';
import { FleetFileError } from './file-error.js';
import { byKind, type Entry, Fleet, type Kind } from './model.js';

/** What a file says, without the defaults that would stand for the rest. */
export interface GivenFleet {
  domain: string | undefined;
  offNetwork?: Fleet['offNetwork'];
  entries: Record<Kind, { line: number; settings: Partial<Entry> & { id: string } }[]>;
}

interface ParsedFile {
  fleet: Fleet;
  /** As it is written. It has passed the schema. */
  data: { domain?: string } & Partial<Record<Kind, object[]>>;
  lineOf: (path: PropertyKey[]) => number;
}

/** Reads YAML or JSON, and fills in the defaults. An organisation's slice refers to entries that only the API knows. */
export function readFleetFile(content: Uint8Array, file: string, extent: 'whole' | 'slice' = 'whole'): Fleet {
  return parse(decodeText(content, file).text, file, extent).fleet;
}

/** For a file that is laid over a fleet, and so may refer to what it lacks. */
export function readGivenFleet(text: string, file: string): GivenFleet {
  const { fleet, data, lineOf } = parse(text, file, 'slice');
  const entries = byKind((kind) =>
    fleet[kind].map((entry, index) => {
      const given = Object.entries(entry).filter(([key]) => key in (data[kind]?.[index] ?? {}));
      return { line: lineOf([kind, index]), settings: { ...Object.fromEntries(given), id: entry.id } };
    }),
  );
  return { domain: data.domain === undefined ? undefined : fleet.domain, offNetwork: fleet.offNetwork, entries };
}

function parse(text: string, file: string, extent: 'whole' | 'slice'): ParsedFile {
  try {
    return parseRecursively(text, file, extent);
  } catch (error) {
    throw error instanceof RangeError ? new FleetFileError(file, [{ cause: 'the file is nested too deeply' }]) : error;
  }
}

function parseRecursively(text: string, file: string, extent: 'whole' | 'slice'): ParsedFile {
  const lineCounter = new LineCounter();
  // The parser's own check for a repeated key takes quadratic time.
  const options = { lineCounter, prettyErrors: false, merge: true, uniqueKeys: false, logLevel: 'error' } as const;
  const document = parseDocument(text, options);
  const lineAt = (offset: number): number => lineCounter.linePos(offset).line;
  const [syntaxError] = document.errors;
  if (syntaxError) {
    const { code, message, pos } = syntaxError;
    const cause = code === 'MULTIPLE_DOCS' ? 'a second document starts here; a fleet file holds one' : message;
    const line = lineAt(pos[0]);
    throw new FleetFileError(file, [{ line, cause: slipIn(text.split('\n', line).at(-1) ?? '') ?? cause }]);
  }
  // An empty file is more likely a mistake than a wish to delete everyone.
  if (document.contents === null) throw new FleetFileError(file, [{ line: 1, cause: 'the file is empty' }]);

  const repeated = findRepeatedKey(document);
  if (repeated !== undefined)
    throw new FleetFileError(file, [{ line: lineAt(repeated), cause: 'Map keys must be unique' }]);
  readAsMeant(document);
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
  const lineOf = (path: PropertyKey[]): number => lineAt(offsetOf(document, path));
  if (parsed.success && problems.length === 0) return { fleet: parsed.data, data: data as ParsedFile['data'], lineOf };
  throw new FleetFileError(
    file,
    problems.map((problem) => ({ line: lineOf(problem.path), cause: describeProblem(problem) })),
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

/** Its offset. */
function findRepeatedKey(document: Document): number | undefined {
  let offset: number | undefined;
  visit(document, {
    Map(_key, { items }) {
      const seen = new Set<unknown>();
      for (const key of items.map((pair) => pair.key).filter(isScalar)) {
        if (seen.has(key.value)) offset = Math.min(offset ?? Infinity, key.range?.[0] ?? 0);
        seen.add(key.value);
      }
    },
  });
  return offset;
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

/** Each key of a map may be a problem to be located. */
const pairsByKey = new WeakMap<YAMLMap, Map<PropertyKey | undefined, Pair>>();

function pairIn(map: YAMLMap, key: PropertyKey): Pair | undefined {
  const pairs =
    pairsByKey.get(map) ??
    new Map(map.items.map((pair) => [isScalar(pair.key) ? String(pair.key.value) : undefined, pair]));
  pairsByKey.set(map, pairs);
  return pairs.get(key);
}

/** Where the deepest part of `path` that exists is written. */
function offsetOf(document: Document, path: PropertyKey[]): number {
  let node: unknown = document.contents;
  let offset = 0;
  for (const step of path) {
    const pair = isMap(node) ? pairIn(node, step) : undefined;
    node = isSeq(node) ? node.items[Number(step)] : pair?.value;
    const place = pair?.key ?? node;
    if (!isNode(place)) break;
    offset = place.range?.[0] ?? offset;
  }
  return offset;
}
