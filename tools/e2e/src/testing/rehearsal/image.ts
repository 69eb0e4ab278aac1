// Follows the Dockerfile without an engine. What npm would download or compile is taken from the checkout.
import { execFileSync } from 'node:child_process';
import {
  cpSync,
  existsSync,
  globSync,
  lstatSync,
  mkdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
} from 'node:fs';
import { basename, dirname, join, matchesGlob, relative, resolve } from 'node:path';
import { ROOT, scratchDirectory } from '../command.js';

const readJson = (...path) => JSON.parse(readFileSync(join(...path), 'utf8'));
const linesOf = (file) =>
  readFileSync(join(ROOT, file), 'utf8')
    .replaceAll('\\\n', '')
    .split('\n')
    .filter((line) => line.trim() && !line.startsWith('#'));

/** The last stage: `{ base, root, workdir, env, user, entrypoint }`. */
export function buildImage() {
  const stages = new Map();
  let stage;
  for (const line of linesOf('deploy/Dockerfile')) {
    const [instruction, ...words] = line.split(/\s+/);
    if (instruction === 'FROM') {
      const env = { PATH: '/opt/programs:/usr/bin:/bin' };
      stage = { base: words[0], root: scratchDirectory(), workdir: '/', env, user: '0', entrypoint: [] };
      stages.set(words[2], stage);
    } else if (instruction === 'WORKDIR') mkdirSync(join(stage.root, (stage.workdir = words[0])), { recursive: true });
    else if (instruction === 'USER') stage.user = words[0];
    else if (instruction === 'ENTRYPOINT') stage.entrypoint = JSON.parse(words.join(' '));
    else if (instruction === 'COPY') copy(stage, words, stages);
    else if (instruction === 'RUN') run(stage, words);
    else if (instruction === 'ENV') {
      for (const [name, value] of words.map((word) => word.split('=')))
        stage.env[name] = value.replace(/\$(\w+)/g, (_, other) => stage.env[other]);
    } else throw new Error(`The rehearsal does not know the step "${line}".`);
  }
  return stage;
}

function copy({ root, workdir }, words, stages) {
  const from = stages.get(/^--from=(.*)/.exec(words[0])?.[1] ?? 'the context');
  const patterns = linesOf('.dockerignore');
  const isInContext = (path) => {
    const parts = relative(ROOT, path).split('/');
    const withParents = parts.map((_, index) => parts.slice(0, index + 1).join('/'));
    const last = patterns.findLast((line) => withParents.some((each) => matchesGlob(each, line.replace(/^!/, ''))));
    return last?.startsWith('!') ?? true;
  };
  for (const name of words.slice(from ? 1 : 0, -1)) {
    const source = join(from?.root ?? ROOT, name);
    const intoFolder = !lstatSync(source).isDirectory() && words.at(-1).endsWith('/');
    const target = join(root, resolve(workdir, words.at(-1)), intoFolder ? basename(name) : '');
    if (from) link(source, target);
    else if (isInContext(source)) cpSync(source, target, { recursive: true, filter: isInContext });
    else throw new Error(`.dockerignore keeps ${name} from the build.`);
  }
}

/** By hard links if it can, since a symbolic one would lead back to the checkout and to its development packages. */
function link(source, target) {
  mkdirSync(dirname(target), { recursive: true });
  execFileSync('sh', ['-c', 'cp -alT "$0" "$1" 2> /dev/null || cp -aT "$0" "$1"', source, target]);
}

function run(stage, words) {
  const [command, cwd] = [words.join(' '), join(stage.root, stage.workdir)];
  if (command.startsWith('npm ci')) {
    for (const file of ['package-lock.json', '.npmrc']) lstatSync(join(cwd, file));
    stage.hasCompiler = !words.includes('--omit=dev');
    if (!stage.hasCompiler) installProductionPackages(cwd);
  } else if (command === 'npm run build') {
    if (!stage.hasCompiler) throw new Error('The build runs without a compiler.');
    lstatSync(join(cwd, 'scripts/bundle.js'));
    for (const { path } of readJson(cwd, 'tsconfig.json').references) {
      for (const input of ['src', readJson(cwd, path, 'tsconfig.json').extends]) lstatSync(join(cwd, path, input));
      cpSync(join(ROOT, path, 'dist'), join(cwd, path, 'dist'), { recursive: true });
    }
  } else if (command.startsWith('install -d')) mkdirSync(join(stage.root, words.at(-1)));
  // The rehearsal runs on this machine's system libraries.
  else if (command.startsWith('apt-get update && apt-get install ')) return;
  else if (/^(rm|ln) /.test(command) && !/ [/~$]|\.\./.test(command)) execFileSync('sh', ['-c', command], { cwd });
  else throw new Error(`The rehearsal does not know the command "${command}".`);
}

function installProductionPackages(app) {
  rmSync(join(app, 'node_modules'), { recursive: true, force: true });
  const manifests = globSync(
    readJson(app, 'package.json').workspaces.map((pattern) => `${pattern}/package.json`),
    { cwd: app },
  );
  const workspaces = manifests.map((path) => dirname(path));
  for (const workspace of workspaces) {
    const path = join(app, 'node_modules', readJson(app, workspace, 'package.json').name);
    mkdirSync(dirname(path), { recursive: true });
    symlinkSync(relative(dirname(path), join(app, workspace)), path);
  }
  // The set grows while it is walked.
  const needed = new Set(['.', ...workspaces]);
  for (const folder of needed) {
    const {
      dependencies,
      optionalDependencies,
      peerDependencies = {},
      peerDependenciesMeta,
    } = readJson(ROOT, folder, 'package.json');
    const peers = Object.keys(peerDependencies).filter((name) => !peerDependenciesMeta?.[name]?.optional);
    for (const name of [...Object.keys({ ...dependencies, ...optionalDependencies }), ...peers]) {
      const installed = installedFor(folder, name);
      if (installed) needed.add(installed);
    }
  }
  for (const folder of [...needed].sort())
    if (!existsSync(join(app, folder))) link(join(ROOT, folder), join(app, folder));
}

function installedFor(folder, name) {
  const path = join(ROOT, folder, 'node_modules', name);
  if (existsSync(path)) return relative(ROOT, realpathSync(path));
  return folder === '.' ? undefined : installedFor(dirname(folder), name);
}
