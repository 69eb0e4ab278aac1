import { beforeAll, expect, test } from '@jest/globals';
import { ROOT, start } from './testing/command.js';

const run = (script, args, input = '') =>
  start(process.execPath, [`${ROOT}node_modules/.bin/${script}`, ...args], { cwd: ROOT, input }).ended;

// Without a cached project graph, the rule on module boundaries is silently skipped.
beforeAll(() => run('nx', ['show', 'projects']));

test.each([
  ['a pure core imports no I/O', 'services/floor-control/src/floor/queue.ts', 'node:dgram', 'no-restricted-imports'],
  [
    'no service imports another',
    'services/admin/src/settings.ts',
    '@mcptt/floor-control/core',
    '@nx/enforce-module-boundaries',
  ],
])('lint makes sure that %s', async (_rule, file, module, ruleId) => {
  const { stdout } = await run(
    'eslint',
    ['--format', 'json', '--stdin', '--stdin-filename', file],
    `export * from '${module}';\n`,
  );
  expect(JSON.parse(stdout)[0].messages).toMatchObject([{ ruleId }]);
});
