// A JSON Schema as one line for each value in it, so that a new field is a new line and changes no other.

/** What says nothing about the values that are accepted, or is said by the lines below. */
const UNSAID = ['$schema', 'definitions', 'description', 'title', 'type', 'required', 'properties', 'items'];
const BRANCHES = ['anyOf', 'oneOf', 'allOf'];

/** `nameOf` may give a part a name, which then stands for all that is in it. */
export function linesOf(schema, path, nameOf = undefined, isTop = true) {
  const name = isTop ? undefined : nameOf?.(schema);
  if (name) return [`${path}: ${name}`];
  const { properties = {}, required = [], items, additionalProperties: others } = schema;
  const within = (part, place) => linesOf(part, place, nameOf, false);
  const inner = [
    ...Object.entries(properties).flatMap(([key, part]) => {
      const [first, ...rest] = within(part, path ? `${path}.${key}` : key);
      return [required.includes(key) ? `${first} required` : first, ...rest];
    }),
    ...(items ? within(items, `${path}[]`) : []),
    ...(typeof others === 'object' ? within(others, `${path}.*`) : []),
    ...BRANCHES.flatMap((kind) => schema[kind]?.flatMap((part) => within(part, `${path} (${kind})`)) ?? []),
  ];
  return [`${path || '.'}: ${constraintsOf(schema)}`.trimEnd(), ...inner];
}

export function constraintsOf(schema) {
  const said = Object.entries(schema).filter(
    ([key, value]) =>
      ![...UNSAID, ...BRANCHES, 'additionalProperties'].includes(key) &&
      value !== undefined &&
      Math.abs(value) !== Number.MAX_SAFE_INTEGER,
  );
  const words = said.sort().map(([key, value]) => `${key}=${JSON.stringify(value)}`);
  return [[schema.type ?? []].flat().join('|') || [], words].flat().join(' ');
}
