// A container without an engine: process 1 of its own namespace, as its own user, on a read-only root that has the
// image's files, its volumes, and this machine's /usr in place of the base image's.
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { SCHEMAS } from '@mcptt/deploy/schemas';
import { findProgram } from '@mcptt/stack';
import { scratchDirectory } from '../command.js';
import { sleep, until } from '../waiting.js';

const START_LIMIT_MS = 90_000;
const POLL_MS = 400;

/** What the official images have. Debian's builds stand in for them. */
const OFFICIAL_PROGRAMS = {
  nats: { 'nats-server': ['nats-server'], wget: ['wget'] },
  redis: { 'redis-server': ['redis-server', 'redis-tools'], 'redis-cli': ['redis-server', 'redis-tools'] },
};

const quoted = (word) => `'${String(word).replaceAll("'", `'\\''`)}'`;

/** A new folder with these files. */
export function folderWith(files = {}) {
  const folder = scratchDirectory();
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  return folder;
}

/** @param ours what `buildImage` has made */
export async function imageCalled(reference, ours) {
  const [repository] = reference.split(':');
  if (repository === 'mcptt') return { ...ours, programs: { node: { command: process.execPath, env: {} } } };
  const programs = {};
  for (const [name, packages] of Object.entries(OFFICIAL_PROGRAMS[repository]))
    programs[name] = await findProgram(name, packages);
  const LD_LIBRARY_PATH = Object.values(programs)
    .flatMap(({ env }) => env.LD_LIBRARY_PATH ?? [])
    .join(':');
  return {
    workdir: '/',
    user: '0',
    entrypoint: [],
    programs,
    env: { PATH: '/opt/programs:/usr/bin:/bin', LD_LIBRARY_PATH },
  };
}

/** A service would take no notice of a variable with a wrong name. */
export function refuseUnknownSettings(service, names) {
  if (!SCHEMAS[service]) return;
  const unknown = names.filter((name) => name.startsWith('MCPTT_') && !(name in SCHEMAS[service].shape));
  if (unknown.length > 0) throw new Error(`${service} has no setting ${unknown.join(' or ')}.`);
}

/**
 * @param mounts each `{ source, target, readOnly }`
 * @param names the addresses that it can look up
 */
export function runContainer({ host, image, command, env, mounts, names, user = image.user }) {
  const root = scratchDirectory();
  const hosts = Object.entries({ localhost: '127.0.0.1', ...names }).map(([name, address]) => `${address} ${name}\n`);
  for (const folder of ['etc', 'opt/programs']) mkdirSync(join(root, folder), { recursive: true });
  writeFileSync(join(root, 'etc/hosts'), hosts.join(''));
  writeFileSync(join(root, 'etc/nsswitch.conf'), 'hosts: files\n');

  const programs = Object.values(image.programs);
  const binds = [
    ...[
      '/usr',
      '/bin',
      '/lib',
      '/lib64',
      '/dev',
      '/proc',
      ...new Set(programs.map((each) => each.root ?? dirname(each.command))),
    ]
      .filter((path) => statSync(path, { throwIfNoEntry: false }))
      .map((path) => ({ source: path, target: path })),
    ...(image.root ? readdirSync(image.root) : []).map((name) => ({
      source: join(image.root, name),
      target: name,
      readOnly: true,
    })),
    ...mounts,
  ];
  for (const { source, target } of binds) {
    const isFolder = statSync(source).isDirectory();
    mkdirSync(join(root, isFolder ? target : dirname(target)), { recursive: true });
    if (!isFolder) writeFileSync(join(root, target), '');
  }
  const [uid, gid = uid] = user.split(':');
  const steps = [
    ...programs.map((program) => ['ln', '-s', program.command, join(root, 'opt/programs', basename(program.command))]),
    ['mount', '-n', '--bind', root, root],
    ...binds.flatMap(({ source, target, readOnly }) => [
      ['mount', '-n', '--rbind', source, join(root, target)],
      ...(readOnly ? [['mount', '-n', '-o', 'remount,bind,ro', join(root, target)]] : []),
    ]),
    ['mount', '-n', '-o', 'remount,bind,ro', root],
    [
      ...['exec', 'unshare', `--map-user=${uid}`, `--map-group=${gid}`, '--pid', '--kill-child'],
      ...[`--root=${root}`, `--wd=${image.workdir}`, '/usr/bin/env', '-i'],
      ...Object.entries({ ...image.env, ...env }).map(([name, value]) => `${name}=${value}`),
      ...command,
    ],
  ];
  const container = host.start([
    'unshare',
    '--mount',
    'sh',
    '-ec',
    steps.map((step) => step.map(quoted).join(' ')).join('\n'),
  ]);
  container.terminate = () => {
    const { pid } = container.child;
    process.kill(Number.parseInt(readFileSync(`/proc/${pid}/task/${pid}/children`, 'utf8')), 'SIGTERM');
    return container.ended;
  };
  return container;
}

/** Its output, if it ends well. */
export async function completed(name, container) {
  const { code, output } = await container.ended;
  if (code !== 0) throw new Error(`${name} ended with ${code}:\n${output}`);
  return output;
}

/** @param probe resolves to `{ code, output }`, as a program does */
export function healthy(name, container, probe) {
  return until(async () => {
    await sleep(POLL_MS);
    if (container.code !== undefined) throw new Error(`${name} ended with ${container.code}:\n${container.output}`);
    const hasStarted = container.output.includes('"Started."');
    const { code, output } = await probe();
    // A service that has started answers, if only that it is not ready yet.
    if (code !== 0 && hasStarted && !output.includes(' 503')) throw new Error(`The probe of ${name} fails: ${output}`);
    return code === 0;
  }, START_LIMIT_MS).catch((error) => {
    throw error.message.startsWith('Waited') ? new Error(`${name} never became ready:\n${container.output}`) : error;
  });
}
