import { type ChildProcessByStdio, spawn, spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { findFreePortBase, HOST, Stack, StackError, type StackOptions } from '@mcptt/stack';
import type { LoadOptions } from './options.js';
import type { Report } from './report/report.js';
import { runLoad } from './run/run.js';
import type { ScenarioName } from './scenarios/index.js';

export interface Result {
  text: string;
  passed: boolean;
  figures: object;
}

/** What a scenario has started. It is all cleared away, last first, however the scenario ends. */
export class Workbench {
  readonly directory = mkdtempSync(join(tmpdir(), 'mcptt-bench-'));
  readonly #cleanUps: (() => unknown)[] = [() => rmSync(this.directory, { recursive: true, force: true })];
  #clearing: Promise<void> | undefined;
  /** The certificate of the stack that has TLS, in PEM. */
  ca: string | undefined;

  /** Progress goes to standard error, so that standard output is only the result. */
  say(line: string): void {
    console.error(line);
  }

  defer(cleanUp: () => unknown): void {
    this.#cleanUps.push(cleanUp);
  }

  /** With a NATS and a Redis of its own, whatever the environment names: a scenario replaces the fleet. */
  async startStack({
    env,
    tls,
    ...options
  }: Omit<StackOptions, 'state'> & { tls?: boolean | undefined } = {}): Promise<Stack> {
    const own = { ...process.env, MCPTT_NATS_URL: '', MCPTT_REDIS_URL: '', ...(tls && this.#certify()), ...env };
    const stack = new Stack({
      say: (line) => this.say(line),
      ...options,
      env: own,
      state: mkdtempSync(join(this.directory, 'state-')),
      portBase: options.portBase ?? (await findFreePortBase()),
    });
    this.defer(() => stack.stop());
    await stack.start();
    return stack;
  }

  /** As "mcptt load" would. */
  load({ api, manifest }: Stack, scenario: ScenarioName, options: Partial<LoadOptions>): Promise<Report> {
    const line = options.encrypted && { transport: 'tls' as const, ca: this.ca };
    const [target, { signal }] = [{ api, radio: manifest.radio?.air, ...line }, new AbortController()];
    return runLoad({ scenario, target, options, signal, say: (line) => this.say(line) });
  }

  spawn(command: string, args: string[], env: NodeJS.ProcessEnv = {}): ChildProcessByStdio<null, Readable, null> {
    const child = spawn(command, args, { env: { ...process.env, ...env }, stdio: ['ignore', 'pipe', 'inherit'] });
    this.defer(() => child.kill('SIGKILL'));
    return child;
  }

  #certify(): NodeJS.ProcessEnv {
    const [certificate, key] = [join(this.directory, 'tls.crt'), join(this.directory, 'tls.key')];
    const kind = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-days', '2'];
    const names = ['-subj', '/CN=bench', '-addext', `subjectAltName=IP:${HOST}`];
    const { status } = spawnSync('openssl', ['req', '-x509', ...kind, ...names, '-keyout', key, '-out', certificate]);
    if (status !== 0) throw new StackError('Encrypted calls need a certificate, and openssl could not make one.');
    this.ca = readFileSync(certificate, 'utf8');
    return { MCPTT_TLS_CERT_FILE: certificate, MCPTT_TLS_KEY_FILE: key };
  }

  clear(): Promise<void> {
    return (this.#clearing ??= (async () => {
      for (const cleanUp of this.#cleanUps.reverse()) await cleanUp();
    })());
  }
}
