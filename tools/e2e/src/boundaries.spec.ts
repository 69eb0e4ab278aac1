import { beforeAll, expect, test } from '@jest/globals';
import { ROOT, start } from './testing/command.js';

const BOUNDARIES = ['no-restricted-imports', '@nx/enforce-module-boundaries'];

/** With the repository's own configuration, less the rules that need types. */
const LINT = `
import { ESLint } from 'eslint';
const [filePath, module] = process.argv.slice(1);
const eslint = new ESLint({
  overrideConfig: { languageOptions: { parserOptions: { project: false } } },
  ruleFilter: ({ ruleId }) => ${JSON.stringify(BOUNDARIES)}.includes(ruleId),
});
console.log(JSON.stringify(await eslint.lintText(\`export * from '\${module}';\`, { filePath })));
`;

const node = (...args) => start(process.execPath, args, { cwd: ROOT }).ended;

// Without a cached project graph, the rule on module boundaries is silently skipped.
beforeAll(() => node('node_modules/.bin/nx', 'show', 'projects'));

test.each([
  ['a pure core imports no I/O', 'services/floor-control/src/floor/queue.ts', 'node:dgram', BOUNDARIES[0]],
  ['no service imports another', 'services/admin/src/settings.ts', '@mcptt/floor-control/core', BOUNDARIES[1]],
])('lint makes sure that %s', async (_rule, file, module, ruleId) => {
  const { stdout } = await node('--input-type=module', '--eval', LINT, file, module);
  expect(JSON.parse(stdout)[0].messages).toMatchObject([{ ruleId }]);
});
