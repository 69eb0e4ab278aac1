import type { GroupState } from '@mcptt/contracts';
import { type Clock, sleep, Timers } from '@mcptt/time';
import type { Api } from '../api/api.js';
import { eventsOf } from './event-stream.js';

/** The server writes at least every few seconds. */
const SILENCE_MS = 12_000;
const RETRY_MS = 1000;

/** What is going on in all of a dispatcher's groups, monitored or not. */
export class Board {
  /** As last told, also while the stream is down. */
  states: ReadonlyMap<string, GroupState> = new Map();
  status: 'opening' | 'live' | 'lost' = 'opening';

  constructor(
    private readonly clock: Clock,
    private readonly listener: { onChange(): void; onFleetChange(): void },
  ) {}

  async follow(api: Api, path: string, until: AbortSignal): Promise<void> {
    const timers = new Timers<'silence'>(this.clock);
    while (!until.aborted) {
      const silent = new AbortController();
      const watch = (): void => timers.start('silence', SILENCE_MS, () => silent.abort());
      watch();
      // Whatever has ended the stream, the cure is the same.
      await this.#read(api, path, AbortSignal.any([until, silent.signal]), watch).catch(() => undefined);
      timers.stopAll();
      this.status = 'lost';
      this.listener.onChange();
      await sleep(RETRY_MS, this.clock);
    }
  }

  async #read(api: Api, path: string, signal: AbortSignal, onBytes: () => void): Promise<void> {
    for await (const { name, data } of eventsOf(await api.fetch('GET', path, undefined, signal), onBytes)) {
      // A change may also have been missed while the stream was down.
      if (name === 'roster' || this.status === 'lost') this.listener.onFleetChange();
      if (name !== 'groups') continue;
      const states = new Map(this.status === 'live' ? this.states : []);
      for (const state of JSON.parse(data) as GroupState[]) states.set(state.id, state);
      [this.states, this.status] = [states, 'live'];
      this.listener.onChange();
    }
  }
}
