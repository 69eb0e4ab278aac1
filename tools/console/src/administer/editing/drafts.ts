// An entry while it is being edited. A path such as `broadcast.paging.send` names one of its settings.

export type Draft = Record<string, unknown>;

export function valueAt(draft: Draft, path: string): unknown {
  return path.split('.').reduce<unknown>((inner, key) => (isMapping(inner) ? inner[key] : undefined), draft);
}

/** Undefined takes the setting out, which gives it its default. */
export function withValue(draft: Draft, path: string, value: unknown): Draft {
  const [key = '', ...rest] = path.split('.');
  const inner = draft[key];
  const next = rest.length === 0 ? value : withValue(isMapping(inner) ? inner : {}, rest.join('.'), value);
  return Object.fromEntries(Object.entries({ ...draft, [key]: next }).filter(([, one]) => one !== undefined));
}

export function isSame(a: unknown, b: unknown): boolean {
  if (!isMapping(a) || !isMapping(b)) return JSON.stringify(a) === JSON.stringify(b);
  return Object.keys({ ...a, ...b }).every((key) => isSame(a[key], b[key]));
}

/** What has been edited since `opened`, done to `current`. So what somebody else has changed meanwhile is kept. */
export function replayed(opened: unknown, edited: unknown, current: unknown): unknown {
  if (isSame(opened, edited)) return current;
  if (isList(edited) && isList(current)) return replayedList(isList(opened) ? opened : [], edited, current);
  if (!isMapping(edited) || !isMapping(current)) return edited;
  const before = isMapping(opened) ? opened : {};
  return Object.fromEntries(
    Object.keys({ ...current, ...edited })
      .map((key) => [key, replayed(before[key], edited[key], current[key])] as const)
      .filter(([, value]) => value !== undefined),
  );
}

/** Every list of the fleet is a set of ids, or of members that have one. */
function replayedList(opened: unknown[], edited: unknown[], current: unknown[]): unknown[] {
  const byId = (list: unknown[]): Map<unknown, unknown> =>
    new Map(list.map((item) => [isMapping(item) ? item.id : item, item]));
  const [before, after, result] = [byId(opened), byId(edited), byId(current)];
  for (const id of before.keys()) if (!after.has(id)) result.delete(id);
  for (const [id, item] of after) if (!isSame(before.get(id), item)) result.set(id, item);
  return [...result.values()];
}

/** By path, from a refusal such as `priority: must be ...; members[2].id: ...`. A place in a list counts as the list. */
export function causesIn(refusal: string): Map<string, string> {
  const causes = refusal.matchAll(/(?:^|; )([a-z][\w.]*)(?:\[\d+\][\w.]*)?: (.*?)(?=; [a-z][\w.[\]]*: |$)/g);
  return new Map([...causes].map(([, path = '', cause = '']) => [path, cause]));
}

function isList(value: unknown): value is unknown[] {
  return Array.isArray(value);
}

function isMapping(value: unknown): value is Draft {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
