import { RadioError } from '../errors.js';
import type { Conditions } from '../ether/ether.js';
import { type LinkOptions, neighboursIn, type Position } from '../ether/topology.js';
import type { Scheduling } from '../network/scheduler.js';
import type { BearerOnAir } from '../wire.js';
import type { Counters, Fault, SidelinkState } from './vocabulary.js';

const ANSWER_LIMIT_MS = 10_000;

/** The control API of a radio emulator. */
export class RadioControl {
  /** @param url `radio.control` in stack.json */
  constructor(readonly url: string) {}

  /** Those that are active. */
  bearers(): Promise<BearerOnAir[]> {
    return this.#ask('GET', '/bearers');
  }

  counters(): Promise<Counters> {
    return this.#ask('GET', '/counters');
  }

  /** The BM-SC forgets every TMGI and bearer, and comes back with a higher restart counter. */
  async restart(): Promise<void> {
    await this.#ask('POST', '/restart', {});
  }

  async setFault(fault: Fault): Promise<void> {
    await this.#ask('PUT', '/fault', { fault });
  }

  /** The network ends an active bearer. */
  async terminate(tmgi: string): Promise<void> {
    await this.#ask('POST', '/terminate', { tmgi });
  }

  async setScheduling(scheduling: Scheduling): Promise<void> {
    await this.#ask('PUT', '/scheduling', scheduling);
  }

  /** Takes the handsets of this name out of the network's coverage altogether, or brings them back. */
  async setNetworkCoverage(name: string, isCovered: boolean): Promise<void> {
    await this.#ask('PUT', '/coverage', { name, isCovered });
  }

  /** The names of those that are out of it. */
  async uncovered(): Promise<string[]> {
    return (await this.#ask<{ uncovered: string[] }>('GET', '/coverage')).uncovered;
  }

  sidelink(): Promise<SidelinkState> {
    return this.#ask('GET', '/sidelink');
  }

  /** As `Ether.set`. The methods after it are as those of `Ether` too. */
  async setSidelink(conditions: Conditions): Promise<void> {
    await this.#ask('PUT', '/sidelink', conditions);
  }

  async link(one: string, other: string, options: LinkOptions = {}): Promise<void> {
    await this.#ask('PUT', '/sidelink/link', { between: [one, other], ...options });
  }

  cut(one: string, other: string): Promise<void> {
    return this.link(one, other, { inRange: false });
  }

  async partition(...islands: (readonly string[])[]): Promise<void> {
    await this.#ask('PUT', '/sidelink/partition', { islands });
  }

  chain(...row: string[]): Promise<void> {
    return this.partition(...neighboursIn(row));
  }

  async heal(): Promise<void> {
    await this.#ask('PUT', '/sidelink/partition', { islands: null });
  }

  async move(name: string, position: Position): Promise<void> {
    await this.#ask('PUT', '/sidelink/position', { name, ...position });
  }

  async #ask<Answer>(method: string, path: string, body?: object): Promise<Answer> {
    const response = await fetch(this.url + path, {
      method,
      headers: { 'content-type': 'application/json' },
      body: body ? JSON.stringify(body) : null,
      signal: AbortSignal.timeout(ANSWER_LIMIT_MS),
    }).catch((cause: unknown) => {
      throw new RadioError(`The radio emulator at ${this.url} is out of reach.`, { cause });
    });
    const answer: unknown = await response.json();
    if (!response.ok) throw new RadioError((answer as { message: string }).message);
    return answer as Answer;
  }
}
