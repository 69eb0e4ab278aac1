import { accessSync, constants, statSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { StackError } from '../errors.js';
import { unpackDebian } from './debian.js';

export interface Program {
  command: string;
  /** What it needs beyond our own environment. */
  env: Record<string, string>;
  /** Where it was unpacked, unless it is installed. */
  root?: string;
}

export function findOnPath(name: string, directories = (process.env.PATH ?? '').split(delimiter)): string | undefined {
  return directories
    .filter(Boolean)
    .map((directory) => join(directory, name))
    .find((path) => {
      try {
        accessSync(path, constants.X_OK);
        return statSync(path).isFile();
      } catch {
        return false;
      }
    });
}

/**
 * A program from PATH, or else from Debian's packages in the cache.
 *
 * @param packages the first is the one to install by hand
 */
export async function findProgram(
  name: string,
  packages: readonly [string, ...string[]],
  say?: (line: string) => void,
): Promise<Program> {
  const installed = findOnPath(name);
  if (installed) return { command: installed, env: {} };
  try {
    const { root, libraries } = await unpackDebian(packages, () =>
      say?.(`Fetching Debian's ${packages[0]} into the cache.`),
    );
    const command = findOnPath(
      name,
      ['usr/bin', 'usr/sbin', 'sbin'].map((folder) => join(root, folder)),
    );
    if (!command) throw new Error(`${root} lacks it`);
    return {
      command,
      root,
      env: { LD_LIBRARY_PATH: [...libraries, process.env.LD_LIBRARY_PATH ?? []].flat().join(delimiter) },
    };
  } catch (error) {
    const cause = (error as Error).message.replace(/\.$/, '');
    throw new StackError(
      `${name} is not on PATH and could not be fetched (${cause}); install the package ${packages[0]}.`,
    );
  }
}
