import { randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { causeOf, StackError } from './errors.js';

export const DEFAULT_STATE = '.mcptt';
const FORMAT = 1;

export interface SipAddress {
  host: string;
  udp: number;
  tcp: number;
  /** Only if the stack has a certificate. */
  tls?: number | undefined;
}

export interface RadioAddresses {
  /** `host:port`, for handsets. */
  air: string;
  /** The URL of the control API. */
  control: string;
  /** `host:port` of MB2-C. */
  bmsc: string;
}

/** `stack.json`. Operators script against it, so its names stay. */
export interface Manifest {
  psi: string;
  /** The first of `sipEdges`. */
  sip: SipAddress;
  sipEdges: SipAddress[];
  /** The URLs at which browsers reach each edge. */
  webSockets: { sip: string[]; media: string[] };
  /** The radio emulator, if the stack has one. */
  radio?: RadioAddresses | undefined;
  api: string;
  /** The console's address, which signs nobody in. */
  console: string;
  adminToken: string;
  /** Those that are running now. `health` is the URL under which a service has /livez, /readyz and /metrics. */
  processes: { service: string; instance: string; pid: number; health?: string | undefined }[];
}

/** `state.json`: what has to be the same after a restart. */
export interface Kept {
  format: number;
  adminToken: string;
  tokenSecret: string;
  natsPassword: string;
  redisPassword: string;
  /** Of the fleet that `--fleet` last applied. */
  fleetDigest?: string;
}

/** The directory of one stack, which one process at a time may run. */
export class StateDirectory {
  readonly path: string;
  #locked = false;

  constructor(private readonly name: string) {
    this.path = resolve(name);
  }

  /** The manifest of the stack that runs here. */
  readManifest(): Manifest {
    const manifest = this.#holder() === undefined ? undefined : (this.#readJson('stack.json') as Manifest | undefined);
    if (!manifest)
      throw new StackError(`No stack is running in ${this.name}; start one with "mcptt up", or name its --state.`);
    return manifest;
  }

  lock(): void {
    const holder = this.#holder();
    if (holder !== undefined) {
      throw new StackError(
        `A stack is running in ${this.name} already (process ${holder}, named in up.pid); stop it, or choose another --state.`,
      );
    }
    try {
      mkdirSync(this.path, { recursive: true, mode: 0o700 });
      for (const folder of ['logs', 'redis']) mkdirSync(join(this.path, folder), { recursive: true, mode: 0o700 });
      for (const stale of ['up.pid', 'stack.json']) this.remove(stale);
      writeFileSync(join(this.path, 'up.pid'), `${process.pid} ${startTimeOf(process.pid)}\n`, { flag: 'wx' });
    } catch (error) {
      throw new StackError(`The state directory ${this.name} cannot be written: ${causeOf(error)}.`);
    }
    this.#locked = true;
  }

  unlock(): void {
    if (this.#locked) this.remove('up.pid');
    this.#locked = false;
  }

  /** The secrets are made on first use. */
  readKept(): Kept {
    const kept = this.#readJson('state.json') as Kept | undefined;
    if (kept?.format === FORMAT) return kept;
    if (kept) throw new StackError(`${this.name} has format ${kept.format}, and this release reads format ${FORMAT}.`);
    const secret = (): string => randomBytes(24).toString('hex');
    const fresh = {
      format: FORMAT,
      adminToken: secret(),
      tokenSecret: secret(),
      natsPassword: secret(),
      redisPassword: secret(),
    };
    this.writeJson('state.json', fresh);
    return fresh;
  }

  writeJson(file: string, value: object): void {
    this.write(file, `${JSON.stringify(value, null, 2)}\n`);
  }

  /** For the owner's eyes only, and never seen half written. Returns the path. */
  write(file: string, text: string): string {
    const path = join(this.path, file);
    writeFileSync(`${path}.new`, text, { mode: 0o600 });
    renameSync(`${path}.new`, path);
    return path;
  }

  remove(file: string): void {
    rmSync(join(this.path, file), { force: true });
  }

  #readJson(file: string): unknown {
    try {
      return JSON.parse(readFileSync(join(this.path, file), 'utf8'));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
      throw new StackError(`${join(this.name, file)} cannot be read: ${causeOf(error)}.`);
    }
  }

  /** The process that runs a stack here, if it is alive. */
  #holder(): number | undefined {
    try {
      const [pid, started = ''] = readFileSync(join(this.path, 'up.pid'), 'utf8').trim().split(' ');
      if (!(Number(pid) > 0)) return undefined;
      process.kill(Number(pid), 0);
      return started === startTimeOf(Number(pid)) ? Number(pid) : undefined;
    } catch {
      return undefined;
    }
  }
}

/** Tells a process from a later one with the same id, where there is a /proc. */
function startTimeOf(pid: number): string {
  try {
    const [state, ...fields] = readFileSync(`/proc/${pid}/stat`, 'utf8')
      .replace(/^.*\) /s, '')
      .split(' ');
    return state === 'Z' ? 'dead' : (fields[18] ?? '');
  } catch {
    return '';
  }
}
