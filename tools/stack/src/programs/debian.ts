import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { mkdir, mkdtemp, readdir, rename, rm } from 'node:fs/promises';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { causeOf } from '../errors.js';

const STEP_LIMIT_MS = 300_000;

/** Unpacked packages. */
export interface Unpacked {
  root: string;
  /** For `LD_LIBRARY_PATH`. */
  libraries: string[];
}

export function cacheDirectory(): string {
  const { MCPTT_CACHE_DIR: own = '', XDG_CACHE_HOME: shared = '' } = process.env;
  return resolve(own || join(shared || join(homedir(), '.cache'), 'mcptt'));
}

/**
 * Unpacks packages, with whatever dependencies the system lacks, into the cache. It needs no root and changes nothing
 * in the system. apt uses the system's own sources and checks their signatures.
 */
export async function unpackDebian(
  packages: readonly string[],
  onFetch: () => void = () => undefined,
): Promise<Unpacked> {
  const root = join(cacheDirectory(), `${packages.join('+')}-${process.arch}`);
  if (!existsSync(root)) {
    onFetch();
    await mkdir(cacheDirectory(), { recursive: true });
    const work = await mkdtemp(join(cacheDirectory(), 'fetching-'));
    try {
      await fetchInto(work, packages);
      // Whole or not at all. If another process was quicker, its copy is as good.
      await rename(join(work, 'root'), root).catch((error: unknown) => {
        if (!existsSync(root)) throw error;
      });
    } finally {
      await rm(work, { recursive: true, force: true });
    }
  }
  const libraries: string[] = [];
  for (const parent of [join(root, 'usr/lib'), join(root, 'lib')].filter((path) => existsSync(path))) {
    libraries.push(
      ...(await readdir(parent)).filter((name) => name.includes('-linux-')).map((name) => join(parent, name)),
    );
  }
  return { root, libraries };
}

async function fetchInto(work: string, packages: readonly string[]): Promise<void> {
  const [lists, cache] = [join(work, 'lists'), join(work, 'cache')];
  for (const folder of [lists, join(cache, 'archives')]) await mkdir(join(folder, 'partial'), { recursive: true });
  const options = [`Dir::State::Lists=${lists}`, `Dir::Cache=${cache}`, 'Debug::NoLocking=true'].flatMap((option) => [
    '-o',
    option,
  ]);
  await run('apt-get', [...options, '-qq', '--error-on=any', 'update']).catch((error: unknown) =>
    // One dead source of the system's need not matter. If it does, its message says more than "no such package".
    readdir(lists).then((files) => {
      if (!files.some((file) => file.includes('Packages'))) throw error;
    }),
  );
  await run('apt-get', [
    ...options,
    '-qq',
    '--download-only',
    '--reinstall',
    '--no-install-recommends',
    'install',
    ...packages,
  ]);
  for (const file of await readdir(join(cache, 'archives'))) {
    if (file.endsWith('.deb')) await run('dpkg-deb', ['-x', join(cache, 'archives', file), join(work, 'root')]);
  }
}

async function run(command: string, args: string[]): Promise<void> {
  try {
    await promisify(execFile)(command, args, { timeout: STEP_LIMIT_MS, env: { ...process.env, LC_ALL: 'C' } });
  } catch (error) {
    const { code, stderr = '' } = error as { code?: string; stderr?: string };
    const said = /^E: (.*)$/m.exec(stderr)?.[1] ?? causeOf(error).split('\n')[0];
    throw new Error(code === 'ENOENT' ? `there is no ${command}` : `${command} said: ${said ?? ''}`, { cause: error });
  }
}
