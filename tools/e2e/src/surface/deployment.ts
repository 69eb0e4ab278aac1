import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { SCHEMAS } from '@mcptt/deploy/schemas';
import { parse } from 'yaml';
import { z } from 'zod';
import { ROOT } from '../testing/command.js';
import { constraintsOf, linesOf } from './schemas.js';

/** The environment variables of each process. */
export function describeSettings() {
  return Object.entries(SCHEMAS).map(([service, { shape }]) => [
    service,
    ...Object.keys(shape)
      .sort()
      .map((name) => {
        const accepted = z.toJSONSchema(shape[name], { io: 'input' });
        const { success, data } = shape[name].safeParse(undefined);
        // That of the instance differs from one process to the next.
        const usual = name === 'MCPTT_INSTANCE' ? undefined : data;
        return `${name}: ${constraintsOf({ ...accepted, default: usual })}${success ? '' : ' required'}`;
      }),
  ]);
}

/** What the chart accepts, and its defaults. */
export function describeChart() {
  const read = (file) => readFileSync(join(ROOT, 'helm', file), 'utf8');
  const { definitions, ...schema } = JSON.parse(read('values.schema.json'));
  const nameOf = ({ $ref }) => $ref?.split('/').at(-1);
  return [
    ['values', ...linesOf(schema, '', nameOf)],
    ...Object.entries(definitions).map(([name, definition]) => [name, ...linesOf(definition, '', nameOf)]),
    ['defaults', ...leavesOf(parse(read('values.yaml')), [])],
  ];
}

function leavesOf(value, path) {
  const entries = value && typeof value === 'object' && !Array.isArray(value) ? Object.entries(value) : [];
  if (entries.length === 0) return [`${path.join('.')}: ${JSON.stringify(value)}`];
  return entries.flatMap(([key, inner]) => leavesOf(inner, [...path, key]));
}
