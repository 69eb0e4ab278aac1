// The processes of the generator, in this pod and in others.
import { type ChildProcess, fork } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { type AddressInfo, createServer, isIP } from 'node:net';
import { causeOf, HOST, StackError } from '@mcptt/stack';
import { type Millis, systemClock } from '@mcptt/time';
import type { Member } from '../script/cast.js';
import type { Script } from '../script/script.js';
import { until } from '../waiting.js';
import { Link, MEETING_LIMIT_MS } from './link.js';
import type { Enrolment } from './orders.js';

const CLOCK_READINGS = 8;
/** For the script to reach every process. */
const LEAD_TIME_MS = 300;
const MAX_CONNECTIONS = 4096;
/** Frames die young if there is room for that. A collector with several threads would take a core from the servers. */
const V8_FLAGS = ['--min-semi-space-size=32', '--max-semi-space-size=32', '--single-threaded-gc'];

/** A run of several pods. All have the same options, and the first leads. */
export interface Pods {
  count: number;
  /** Where the others reach the lead. */
  host: string;
  port: number;
  /** Something that only they know, such as the admin token. */
  secret: string;
}

export class Troupe {
  readonly links: Link[] = [];
  readonly #server = createServer({ noDelay: true });
  readonly #children: ChildProcess[] = [];
  readonly #homes = new Map<string, Link>();

  async assemble(processes: number, pods: Pods | undefined, signal: AbortSignal): Promise<void> {
    const [key, expected] = [pods ? keyOf(pods) : randomBytes(16).toString('hex'), processes * (pods?.count ?? 1)];
    const isOurs = (given: unknown): boolean => typeof given === 'string' && digest(given) === digest(key);
    this.#server.maxConnections = MAX_CONNECTIONS;
    this.#server.on('connection', (socket) => {
      socket.unref();
      new Link(
        socket,
        (greeting, link) => isOurs(greeting.key) && this.links.length < expected && this.links.push(link) > 0,
      );
    });
    // A pod's own name may not resolve yet, so then it listens on every address.
    const host = !pods ? HOST : isIP(pods.host) ? pods.host : undefined;
    await once(this.#server.listen(pods?.port ?? 0, host), 'listening').catch((error: unknown) => {
      throw new StackError(`The lead cannot listen at ${pods?.host ?? HOST}:${pods?.port ?? 0}: ${causeOf(error)}.`);
    });
    this.#children.push(...spawn(processes, host ?? HOST, (this.#server.address() as AddressInfo).port, key));
    const haveMet = (): boolean => {
      signal.throwIfAborted();
      if (this.#children.some(({ exitCode }) => exitCode !== null))
        throw new StackError('A process of the generator could not start.');
      return this.links.length === expected;
    };
    await until(`all ${expected} processes of the generator had reported`, haveMet, MEETING_LIMIT_MS);
  }

  /** The prompt ones have the first process to themselves, if there are several. */
  async enrol({ members, ...rest }: Enrolment): Promise<void> {
    const crowd = this.links.slice(Math.min(1, this.links.length - 1));
    for (const [index, { id, isPrompt }] of members.entries()) {
      // In pairs, since neighbours listen in different ways.
      const home = isPrompt ? this.links[0] : crowd[(index >> 1) % crowd.length];
      if (home) this.#homes.set(id, home);
    }
    await Promise.all(
      this.links.map((link) =>
        link.ask('enrol', { ...rest, members: members.filter(({ id }) => this.#homes.get(id) === link) }),
      ),
    );
  }

  /** Everybody, unless it is told whom. */
  async switchOff(members?: readonly Member[]): Promise<void> {
    const users = members?.map(({ id }) => id) ?? [...this.#homes.keys()];
    await Promise.all(
      this.links.map((link) =>
        link.ask(
          'switchOff',
          users.filter((user) => this.#homes.get(user) === link),
        ),
      ),
    );
  }

  /** Resolves to the moment from which the script counts. */
  async perform({ acts }: Script): Promise<Millis> {
    const offsets = await Promise.all(this.links.map(clockOffsetOf));
    const startsAt = systemClock.now() + LEAD_TIME_MS;
    await Promise.all(
      this.links.map((link, index) =>
        link.ask('perform', {
          acts: acts.filter(({ user }) => this.#homes.get(user) === link),
          startsAt,
          offsetMs: offsets[index] ?? 0,
        }),
      ),
    );
    return startsAt;
  }

  /** Each process exits when its link closes. */
  async disband(): Promise<void> {
    this.#server.close();
    for (const link of this.links) link.close();
    const running = this.#children.filter(({ exitCode, signalCode }) => exitCode === null && signalCode === null);
    const exits = running.map((child) => once(child, 'exit'));
    const cancel = systemClock.after(2000, () => running.forEach((child) => child.kill('SIGKILL')));
    await Promise.all(exits).finally(cancel);
  }
}

/** All that a pod other than the lead does. Resolves when the run is over. */
export async function follow(pods: Pods, processes: number): Promise<void> {
  const exits = await Promise.all(
    spawn(processes, pods.host, pods.port, keyOf(pods)).map((child) => once(child, 'exit')),
  );
  if (exits.some(([code]) => code !== 0)) throw new StackError('This pod has not taken part in the run to its end.');
}

function spawn(count: number, host: string, port: number, key: string): ChildProcess[] {
  const env = { ...process.env, MCPTT_LOAD_KEY: key };
  // Each in a session of its own. Linux shares the cores out by session, and Ctrl-C is for the lead to act on.
  return Array.from({ length: count }, () =>
    fork(new URL('../generator/main.js', import.meta.url), [host, String(port)], {
      env,
      detached: true,
      execArgv: V8_FLAGS,
    }),
  );
}

/** How far our clock is ahead of the process's, by the quickest of a few round trips. */
async function clockOffsetOf(link: Link): Promise<Millis> {
  let best = { roundTrip: Infinity, offset: 0 };
  for (let reading = 0; reading < CLOCK_READINGS; reading++) {
    const [sentAt, theirs, now] = [systemClock.now(), await link.ask('time', null), systemClock.now()];
    if (now - sentAt < best.roundTrip) best = { roundTrip: now - sentAt, offset: (sentAt + now) / 2 - theirs };
  }
  return best.offset;
}

function keyOf({ secret }: Pods): string {
  return digest(`mcptt load\n${secret}`);
}

function digest(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}
