import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { findOnPath, StackError } from '@mcptt/stack';
import type { Workbench } from '../workbench.js';
import type { Contender } from './contender.js';
import { openSocket, plainTalker, type Sinks } from './sockets.js';

const SOURCE = fileURLToPath(new URL('../../assets/bare-fanout.c', import.meta.url));

export async function bareLoop(bench: Workbench, sinks: Sinks): Promise<Contender> {
  const compiler = findOnPath('cc') ?? findOnPath('gcc');
  if (!compiler)
    throw new StackError('The bare loop is a C program, and there is no cc on PATH; install the package gcc.');
  const program = join(bench.directory, 'bare-fanout');
  await promisify(execFile)(compiler, ['-O2', '-o', program, SOURCE]);
  const child = bench.spawn(program, sinks.ports.map(String));
  const [port] = (await once(child.stdout, 'data', { signal: AbortSignal.timeout(10_000) })) as [Buffer];
  return { pid: child.pid ?? 0, talk: plainTalker(await openSocket(bench), Number(String(port))) };
}
