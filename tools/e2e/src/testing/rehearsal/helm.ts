// Real Helm, which Debian lacks. It is conda-forge's build of one version, or else the one on PATH.
import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { copyFile, mkdir, mkdtemp, rename, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { cacheDirectory, findOnPath } from '@mcptt/stack';
import { parseAllDocuments } from 'yaml';
import { ROOT, start } from '../command.js';
import { unavailable } from '../peers.js';

const VERSION = '4.2.0';
const CACHED = join(cacheDirectory(), `helm-${VERSION}`);

export const CHART = join(ROOT, 'helm');
export const NAMESPACE = 'ptt';

async function fetchHelm() {
  const installer = ['micromamba', 'mamba', 'conda'].map((name) => findOnPath(name)).find(Boolean);
  if (!installer) throw new Error('helm is not on PATH, and neither is micromamba, which could fetch it.');
  await mkdir(cacheDirectory(), { recursive: true });
  const scratch = await mkdtemp(join(cacheDirectory(), 'fetching-'));
  try {
    const prefix = join(scratch, 'prefix');
    const wanted = ['--override-channels', '-c', 'conda-forge', `kubernetes-helm=${VERSION}`];
    // Two test files may be fetching it at once, so each has a package cache of its own.
    const env = { ...process.env, CONDA_PKGS_DIRS: join(scratch, 'packages') };
    await promisify(execFile)(installer, ['create', '-qy', '-p', prefix, ...wanted], { env });
    await copyFile(join(prefix, 'bin/helm'), join(scratch, 'helm'));
    await rename(join(scratch, 'helm'), CACHED);
    return CACHED;
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

export const HELM = existsSync(CACHED)
  ? CACHED
  : await fetchHelm().catch((error) => findOnPath('helm') ?? unavailable(error));

/** It is given no cluster, whatever the developer has configured. */
export const helm = (args, input = '') => start(HELM, args, { input, env: { KUBECONFIG: '/dev/null' } }).ended;

/** The text that `helm template` prints. */
export async function template({ file = 'values.yaml', values = {}, release = 'mcptt', flags = [] } = {}) {
  const args = ['template', release, CHART, '-n', NAMESPACE, '-f', join(CHART, file), '-f', '-', ...flags];
  const { code, stdout, stderr } = await helm(args, JSON.stringify(values));
  if (code !== 0) throw new Error(stderr);
  return stdout;
}

/** The objects that it describes. */
export async function render(options = {}) {
  return parseAllDocuments(await template(options), { version: '1.1' })
    .map((document) => {
      if (document.errors[0]) throw document.errors[0];
      return document.toJS();
    })
    .filter(Boolean);
}

export const named = (objects, kind, name) => objects.find((each) => each.kind === kind && each.metadata.name === name);

export const podOf = (object) => (object.kind === 'Pod' ? object : object.spec?.template);

export function selects({ matchLabels = {}, matchExpressions = [] }, labels) {
  return (
    Object.entries(matchLabels).every(([key, value]) => labels[key] === value) &&
    matchExpressions.every(({ key, operator, values }) => operator === 'In' && values.includes(labels[key]))
  );
}
