import { spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { afterAll } from '@jest/globals';
import { until } from './waiting.js';

export const ROOT = fileURLToPath(new URL('../../../..', import.meta.url));
export const MCPTT = join(ROOT, 'bin/mcptt.js');

/** The developer's own settings must not point a test at their own servers. */
const CLEAN_ENV = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !name.startsWith('MCPTT_') || name === 'MCPTT_CACHE_DIR'),
);

const running = new Set();
const directories = [];

afterAll(async () => {
  await Promise.all([...running].map((program) => program.stop()));
  for (const directory of directories) rmSync(directory, { recursive: true, force: true });
});

/** Removed when the file's tests are over. */
export function scratchDirectory() {
  directories.push(mkdtempSync(join(tmpdir(), 'mcptt-test-')));
  return directories.at(-1);
}

/** Starts a program, which is stopped when the file's tests are over. */
export function start(command, args, { env = {}, cwd = undefined, input = '' } = {}) {
  const child = spawn(command, args.map(String), { env: { ...CLEAN_ENV, ...env }, cwd });
  const program = {
    stdout: '',
    stderr: '',
    code: undefined,
    ended: undefined,
    stop(signal = 'SIGTERM') {
      child.kill(signal);
      return program.ended;
    },
    prints: (pattern) =>
      until(() => {
        if (pattern.test(program.stdout)) return true;
        if (running.has(program)) return false;
        throw new Error(`It ended without printing ${pattern}:\n${program.stdout}${program.stderr}`);
      }, 110_000),
  };
  for (const stream of ['stdout', 'stderr'])
    child[stream].setEncoding('utf8').on('data', (text) => (program[stream] += text));
  child.stdin.on('error', () => undefined).end(input);
  running.add(program);
  program.ended = new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (code) => {
      running.delete(program);
      program.code = code;
      resolve({ code, stdout: program.stdout, stderr: program.stderr });
    });
  });
  return program;
}

export function mcptt(args, options = {}) {
  return start(process.execPath, [MCPTT, ...args], options);
}

/** A process that has ended counts as gone, even if nobody has collected it yet. */
export async function isAlive(pid) {
  const { stdout } = await start('ps', ['-o', 'stat=', '-p', pid]).ended;
  return /^\s*[^Z\s]/.test(stdout);
}
