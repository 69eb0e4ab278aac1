// Independent implementations. Each is taken from the system, or else from Debian's packages in the cache.
import { existsSync, readdirSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { test } from '@jest/globals';
import { findProgram, unpackDebian } from '@mcptt/stack';
import { ROOT, start } from './command.js';

/** `test`, unless the peer could not be had. CI allows no skipped test. */
export const testWith = (peer) => (peer ? test : test.skip);

export function unavailable(error) {
  process.stderr.write(`Some tests are skipped: ${error.message}\n`);
}

/** A function that starts the program. */
export async function peerProgram(name, ...packages) {
  const program = await findProgram(name, packages).catch(unavailable);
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

/** A function that starts a script of tools/e2e/namespace, in a network that has only loopback. It needs no root. */
export async function networkNamespace() {
  const ip = await findProgram('ip', ['iproute2']).catch(unavailable);
  if (!ip) return undefined;
  const inNamespace = (command, { env = {}, ...options } = {}) =>
    start('unshare', ['-rn', 'sh', '-c', 'ip link set lo up && exec "$@"', 'sh', ...command], {
      ...options,
      env: {
        PATH: [dirname(ip.command), process.env.PATH].join(delimiter),
        LD_LIBRARY_PATH: [ip.env.LD_LIBRARY_PATH, env.LD_LIBRARY_PATH].filter(Boolean).join(delimiter),
      },
    });
  const { code, stderr } = await inNamespace(['true']).ended.catch(({ message }) => ({ code: 1, stderr: message }));
  if (code !== 0) return unavailable(new Error(`no network namespace can be made (${stderr.trim()}).`));
  return (script, args = [], options = {}) =>
    inNamespace([process.execPath, join(ROOT, `tools/e2e/namespace/${script}.js`), ...args], options);
}

/** A function that starts freeDiameter between `relay.sock` and `bmsc.sock` in a directory. */
export async function diameterRelay() {
  const program = await findProgram('freeDiameterd', ['freediameterd', 'freediameter-extensions']).catch(unavailable);
  const inNamespace = await networkNamespace();
  if (!program || !inNamespace) return undefined;
  const extensions = join(program.root ?? '/', 'usr/lib/freeDiameter');
  return (cwd) => inNamespace('relay', [program.command, extensions], { cwd, env: program.env });
}

/** A function that starts a stack, a NAT and handsets behind it, each in a network of its own. */
export async function natLab() {
  const nft = await findProgram('nft', ['nftables']).catch(unavailable);
  const inNamespace = await networkNamespace();
  if (!nft || !inNamespace) return undefined;
  return (cwd) => inNamespace('nat', [nft.command], { cwd, env: nft.env });
}

/** A function that starts Kamailio with tools/e2e/kamailio/proxy.cfg, whose names `values` defines. */
export async function sipProxy() {
  const program = await findProgram('kamailio', ['kamailio', 'kamailio-tls-modules']).catch(unavailable);
  if (!program) return undefined;
  const libraries = join(program.root ?? '/', 'usr/lib');
  const modules = readdirSync(libraries).map((name) => join(libraries, name, 'kamailio/modules'));
  return (directory, values) => {
    const defines = Object.entries(values).map(([name, value]) => `--substdef=!${name}!${value}!g`);
    const files = ['-f', join(ROOT, 'tools/e2e/kamailio/proxy.cfg'), '-L', modules.find((path) => existsSync(path))];
    const args = ['-DD', '-E', '--atexit=no', '-Y', directory, '-w', directory, ...files, ...defines];
    return start(program.command, args, { env: program.env });
  };
}
