import { type ChildProcess, spawn } from 'node:child_process';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Port } from '../ports.js';
import { LogFile } from './log-file.js';

const RESTART_MS = { first: 100, longest: 5000 };
/** A process that has lived this long was not failing to start, so it is restarted at once. */
const STABLE_MS = 10_000;
/** Longer than a service allows its own shutdown. */
const STOP_LIMIT_MS = 10_000;

export interface ProcessSpec {
  service: string;
  instance: string;
  command: string;
  args: string[];
  env: NodeJS.ProcessEnv;
  ports: Port[];
  /** The URL of its probes. Only our own services have one, and only they notice by themselves that we have died. */
  health?: string;
  isReady(): Promise<boolean>;
}

export interface Supervisor {
  /** A warning or an error that the process has logged. */
  onTrouble(process: Supervised, message: string): void;
  /** `how` is "code 1" or a signal's name. */
  onDied(process: Supervised, how: string): void;
  onRestarted(process: Supervised): void;
}

/** One process, restarted whenever it dies, until it is stopped. */
export class Supervised {
  readonly log: LogFile;
  /** The last error of a service, or the last line of any other program. */
  lastWords: string | undefined;
  #child: ChildProcess | undefined;
  #exited: Promise<void> = Promise.resolve();
  #restart: NodeJS.Timeout | undefined;
  #delay = RESTART_MS.first;
  #stopping = false;

  constructor(
    readonly spec: ProcessSpec,
    logDirectory: string,
    private readonly supervisor: Supervisor,
  ) {
    this.log = new LogFile(join(logDirectory, `${spec.instance}.log`));
  }

  get pid(): number | undefined {
    return this.#child?.pid;
  }

  start(): void {
    const { command, args, env, health } = this.spec;
    const startedAt = performance.now();
    // In a group of its own, so that Ctrl-C reaches only us, and we stop the processes in order.
    const child = spawn(command, args, {
      env,
      detached: true,
      stdio: ['ignore', 'pipe', 'pipe', health ? 'ipc' : 'ignore'],
    });
    const watchdog = health || child.pid === undefined ? undefined : stopWhenWeDie(child.pid);
    this.#child = child;
    for (const input of [child.stdout, child.stderr])
      if (input) createInterface({ input }).on('line', (line) => this.#heard(line));
    child.on('error', (error) => (this.lastWords = error.message));
    this.#exited = new Promise((resolve) => {
      child.on('close', (code, signal) => {
        watchdog?.kill('SIGKILL');
        this.#child = undefined;
        resolve();
        if (!this.#stopping) this.#died(signal ?? `code ${code ?? 0}`, performance.now() - startedAt);
      });
    });
  }

  async stop(): Promise<void> {
    this.#stopping = true;
    clearTimeout(this.#restart);
    // A process that somebody has paused cannot act on a signal.
    for (const signal of ['SIGTERM', 'SIGCONT'] as const) this.#child?.kill(signal);
    const limit = setTimeout(() => this.#child?.kill('SIGKILL'), STOP_LIMIT_MS);
    await this.#exited;
    clearTimeout(limit);
    await this.log.close();
  }

  #died(how: string, livedMs: number): void {
    if (livedMs > STABLE_MS) this.#delay = RESTART_MS.first;
    this.#restart = setTimeout(() => {
      this.start();
      this.supervisor.onRestarted(this);
    }, this.#delay);
    this.#delay = Math.min(2 * this.#delay, RESTART_MS.longest);
    this.supervisor.onDied(this, how);
  }

  #heard(line: string): void {
    this.log.write(line);
    if (!this.spec.health) this.lastWords = line;
    if (!/^\{"level":"(warn|error)".*\}$/.test(line)) return;
    try {
      const { level, msg, err } = JSON.parse(line) as { level: string; msg: string; err?: { message?: string } };
      const message = err?.message ? `${msg} (${err.message})` : msg;
      if (level === 'error') this.lastWords = message;
      this.supervisor.onTrouble(this, message);
    } catch {
      // It was cut off by the death of its writer, and is in the log as far as it goes.
    }
  }
}

/** The shell's input ends when this process does, however it ends. */
function stopWhenWeDie(pid: number): ChildProcess {
  const shell = spawn('/bin/sh', ['-c', 'read _; kill "$0"', String(pid)], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  return shell.on('error', () => undefined);
}
