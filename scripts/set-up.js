// Installs and builds whatever a checkout lacks. It runs on the host's Node, before any dependency exists.
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

function npm(...args) {
  const { status } = spawnSync('npm', args, { stdio: ['ignore', 2, 2] });
  if (status === 0) return;
  console.error(`"npm ${args.join(' ')}" failed; its messages are above.`);
  process.exit(1);
}

const installedAt = changedAt('node_modules/.package-lock.json');
if (installedAt < changedAt('package-lock.json') || changedAt('node_modules/typescript') === 0) {
  console.error('Installing dependencies and building. This takes a minute or two, once.');
  npm('ci', '--include=dev', '--loglevel=error');
}
if (changedAt('tools/cli/dist/bundle/main.js') === 0) console.error('Building.');
npm('run', '--silent', 'build');
