// npm runs this when it packs the product, installs it from a git URL, or installs a checkout's dependencies.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';

// With --omit=dev there is no compiler, and the build is expected to be there already.
const COMPILER = 'node_modules/typescript/bin/tsc';
const run = (...args) => spawnSync(process.execPath, args, { stdio: ['ignore', 2, 2] }).status ?? 1;
if (existsSync(COMPILER) && existsSync('node_modules/esbuild'))
  process.exitCode = run(COMPILER, '-b') || run('scripts/bundle.js') || run('scripts/build-console.js');
