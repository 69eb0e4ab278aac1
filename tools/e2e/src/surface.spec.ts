// What users depend on, against its record in surface/. "npm run -s surface" writes the record anew.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { describeApi } from './surface/api.js';
import { describeCommand } from './surface/commands.js';
import { describeChart, describeSettings } from './surface/deployment.js';
import { describeSdk } from './surface/sdk.js';
import { askApi } from './testing/api.js';
import { ROOT } from './testing/command.js';
import { useSystem } from './testing/system.js';

const system = useSystem({});

const indented = (blocks) => blocks.map((lines) => lines.join('\n  '));
const { exports } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const entries = Object.entries(exports).flatMap(([path, { types }]) => (types ? [[join('mcptt', path), types]] : []));

test.each([
  ['sdk', () => describeSdk(Object.fromEntries(entries)).map((lines) => lines.join('\n'))],
  ['cli', async () => indented(describeCommand((await import('@mcptt/cli/program')).program))],
  ['api', async () => indented(describeApi((await askApi(system, '', 'GET', '/v1/openapi.json')).body))],
  ['settings', () => indented(describeSettings())],
  ['chart', () => indented(describeChart())],
])('surface/%s.txt is up to date; if a change is meant, run "npm run -s surface"', async (name, describe) => {
  const [file, text] = [join(ROOT, 'surface', `${name}.txt`), `${(await describe()).join('\n\n')}\n`];
  if (process.env.RECORD_SURFACE) writeFileSync(file, text);
  expect(text).toBe(readFileSync(file, 'utf8'));
});

test.each(entries)('%s exports the values that its types declare', async (name, types) => {
  const declared = [
    ...readFileSync(join(ROOT, 'surface/sdk.txt'), 'utf8').matchAll(/^import \{ (\w+) \} from '(.*)'/gm),
  ];
  const exported = Object.keys(await import(join(ROOT, types.replace('.d.ts', '.js'))));
  expect(exported.sort()).toEqual(declared.flatMap(([, value, entry]) => (entry === name ? value : [])).sort());
});
