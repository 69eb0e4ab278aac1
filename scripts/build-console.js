// Builds the console's pages, unless nothing that goes into them has changed.
import { readdirSync, statSync } from 'node:fs';

const ROOT = 'tools/console';
const changedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const inputs = [
  ...readdirSync(`${ROOT}/src`, { recursive: true }).map((path) => `${ROOT}/src/${path}`),
  ...readdirSync('libs').map((name) => `libs/${name}/dist/.tsbuildinfo`),
  ...[`${ROOT}/index.html`, `${ROOT}/vite.config.js`, 'package-lock.json'],
];

if (inputs.some((path) => changedAt(path) >= changedAt('tools/stack/dist/console/index.html'))) {
  const { build } = await import('vite');
  await build({ root: ROOT, logLevel: 'error' });
}
