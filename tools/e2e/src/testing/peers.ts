// Independent implementations. Each is taken from the system, or else from Debian's packages in the cache.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { test } from '@jest/globals';
import { findProgram, unpackDebian } from '@mcptt/stack';
import { start } from './command.js';

/** `test`, unless the peer could not be had. CI allows no skipped test. */
export const testWith = (peer) => (peer ? test : test.skip);

function unavailable(error) {
  process.stderr.write(`Some tests are skipped: ${error.message}\n`);
}

/** A function that starts the program. */
export async function peerProgram(name, packageName) {
  const program = await findProgram(name, [packageName]).catch(unavailable);
  if (!program) return undefined;
  const env = {
    ...program.env,
    ...(program.root && { WIRESHARK_DATA_DIR: join(program.root, 'usr/share/wireshark') }),
  };
  return (args, options = {}) => start(program.command, args, { ...options, env });
}

/** Makes the encoder known to the SDK in this process, and returns its path. */
export async function amrWbEncoder() {
  const name = 'libvo-amrwbenc.so.0';
  const find = (directories) => directories.map((directory) => join(directory, name)).find((path) => existsSync(path));
  const installed = find(['/usr/lib/x86_64-linux-gnu', '/usr/lib/aarch64-linux-gnu', '/usr/lib64', '/usr/lib']);
  const path = installed ?? find((await unpackDebian(['libvo-amrwbenc0']).catch(unavailable))?.libraries ?? []);
  if (path) process.env.MCPTT_AMR_WB_ENCODER = path;
  return path;
}
