import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from '@jest/globals';
import { findFreePortBase } from '@mcptt/stack';
import { ROOT, scratchDirectory, start } from './testing/command.js';

const SCRIPT = `
import { connect, readProfile } from 'mcptt';
const client = await connect({ server: process.argv[2], token: process.argv[3] });
await client.affiliate('fire');
console.log(client.user, client.groups.join());
await client.close();
console.log(typeof (await import('mcptt/browser')).Microphone, typeof readProfile);
`;

/** Installs the tarball as npm would, but links its declared dependencies from the checkout, to need no registry. */
async function installInto(app) {
  const installed = join(app, 'node_modules/mcptt');
  mkdirSync(installed, { recursive: true });
  const { stdout } = await start('npm', ['pack', '--ignore-scripts', '--silent', '--pack-destination', app], {
    cwd: ROOT,
  }).ended;
  await start('tar', ['-xzf', join(app, stdout.trim().split('\n').at(-1)), '-C', installed, '--strip-components=1'])
    .ended;
  const { dependencies, bundleDependencies } = JSON.parse(readFileSync(join(installed, 'package.json'), 'utf8'));
  for (const name of Object.keys(dependencies).filter((name) => !bundleDependencies.includes(name))) {
    mkdirSync(dirname(join(app, 'node_modules', name)), { recursive: true });
    symlinkSync(join(ROOT, 'node_modules', name), join(app, 'node_modules', name));
  }
  return join(installed, 'bin/mcptt.js');
}

test('the packed product carries a call and serves the console outside the checkout, and a script can import its SDK', async () => {
  const cwd = scratchDirectory();
  const [mcptt, port] = [await installInto(cwd), await findFreePortBase()];
  const node = (...args) => start(process.execPath, args, { cwd });

  const up = node(mcptt, 'up', '--first-call', '--port-base', port);
  await up.prints(/Ctrl-C stops everything|failed/);
  expect(up.stdout).toContain('bob has heard 224 frames, 0 lost');

  const [api] = /http:\S+(?=\/console\/#token)/.exec(up.stdout);
  expect((await node(join(ROOT, 'tools/e2e/namespace/console.js'), api).ended).stdout).toMatch(/script.*sip.*media/s);

  writeFileSync(join(cwd, 'app.mjs'), SCRIPT);
  const token = (await node(mcptt, 'token', 'carol').ended).stdout.trim();
  expect(await node('app.mjs', `127.0.0.1:${port}`, token).ended).toEqual({
    code: 0,
    stdout: 'carol fire\nfunction function\n',
    stderr: '',
  });
});
