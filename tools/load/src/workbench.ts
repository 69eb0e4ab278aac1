import { type ChildProcessByStdio, spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { findFreePortBase, Stack, type StackOptions } from '@mcptt/stack';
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

  /** Progress goes to standard error, so that standard output is only the result. */
  say(line: string): void {
    console.error(line);
  }

  defer(cleanUp: () => unknown): void {
    this.#cleanUps.push(cleanUp);
  }

  /** With a NATS and a Redis of its own, whatever the environment names: a scenario replaces the fleet. */
  async startStack({ env, ...options }: Omit<StackOptions, 'state'> = {}): Promise<Stack> {
    const own = { ...process.env, MCPTT_NATS_URL: '', MCPTT_REDIS_URL: '', ...env };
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
    const [target, { signal }] = [{ api, radio: manifest.radio?.air }, new AbortController()];
    return runLoad({ scenario, target, options, signal, say: (line) => this.say(line) });
  }

  spawn(command: string, args: string[], env: NodeJS.ProcessEnv = {}): ChildProcessByStdio<null, Readable, null> {
    const child = spawn(command, args, { env: { ...process.env, ...env }, stdio: ['ignore', 'pipe', 'inherit'] });
    this.defer(() => child.kill('SIGKILL'));
    return child;
  }

  clear(): Promise<void> {
    return (this.#clearing ??= (async () => {
      for (const cleanUp of this.#cleanUps.reverse()) await cleanUp();
    })());
  }
}
