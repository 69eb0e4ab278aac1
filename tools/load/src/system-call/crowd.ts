import { type ChildProcess, fork } from 'node:child_process';
import { once } from 'node:events';
import { type Stack, StackError } from '@mcptt/stack';
import type { Millis } from '@mcptt/time';
import type { Workbench } from '../workbench.js';

/** One listener's part in one call. Times are since 1970. */
export interface Sighting {
  group: string;
  at: Millis;
  firstFrameAt?: Millis;
  endedAt?: Millis;
}

export interface Order {
  join: { token: string; seed: number }[];
  lossRate: number;
}

/** The sightings and the SIP messages are those since the last report. */
export interface Report {
  sightings: Sighting[];
  sip: { messages: number; octets: number };
  listening: number;
}

/** The listeners, spread over a few processes. */
export class Crowd {
  size = 0;
  readonly #processes: ChildProcess[];

  constructor(
    bench: Workbench,
    private readonly stack: Stack,
    processes: number,
    private readonly lossRate: number,
  ) {
    const { sip, radio } = stack.manifest;
    const args = [`${sip.host}:${sip.tcp}`, radio?.air ?? ''];
    this.#processes = Array.from({ length: processes }, () =>
      fork(new URL('./crowd-process.js', import.meta.url), args),
    );
    bench.defer(() => this.#processes.forEach((child) => child.kill('SIGKILL')));
  }

  async growTo(users: readonly string[]): Promise<void> {
    const newcomers: Order['join'] = [];
    for (const user of users.slice(this.size))
      newcomers.push({ token: await this.stack.api.accessToken(user), seed: this.size++ });
    await this.#ask(newcomers);
  }

  report(): Promise<Report> {
    return this.#ask([]);
  }

  async #ask(newcomers: Order['join']): Promise<Report> {
    const reports = await Promise.all(
      this.#processes.map(async (child, index) => {
        const order: Order = {
          join: newcomers.filter(({ seed }) => seed % this.#processes.length === index),
          lossRate: this.lossRate,
        };
        const died = new AbortController();
        const abort = (): void => died.abort();
        child.once('exit', abort).send(order);
        const [report] = (await once(child, 'message', died).catch(() => {
          throw new StackError('A process of listeners has died.');
        })) as [Report];
        child.off('exit', abort);
        return report;
      }),
    );
    const sum = (count: (report: Report) => number): number =>
      reports.reduce((total, report) => total + count(report), 0);
    return {
      sightings: reports.flatMap(({ sightings }) => sightings),
      sip: { messages: sum(({ sip }) => sip.messages), octets: sum(({ sip }) => sip.octets) },
      listening: sum(({ listening }) => listening),
    };
  }
}
