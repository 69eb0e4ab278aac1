// npm runs this when it packs the product, installs it from a git URL, or installs a checkout's dependencies.
import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';

// With --omit=dev there is no compiler, and the build is expected to be there already.
const COMPILER = 'node_modules/typescript/bin/tsc';
if (existsSync(COMPILER))
  process.exitCode = spawnSync(process.execPath, [COMPILER, '-b'], { stdio: ['ignore', 2, 2] }).status ?? 1;
