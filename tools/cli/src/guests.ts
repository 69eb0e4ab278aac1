import { type Fleet, type Kind, KINDS } from '@mcptt/fleet';
import type { AdminApi } from '@mcptt/stack';
import { CommandError } from './errors.js';

/** Entries that a command adds to somebody's fleet for as long as it runs. */
export class Guests {
  readonly #created: [kind: Kind, id: string][] = [];

  /** @param host the command, as the subject of a sentence */
  constructor(
    private readonly api: AdminApi,
    private readonly host: string,
  ) {}

  /** It is not to be raced with an interruption: each entry has to be known, to be removed. */
  async add(fleet: Fleet, signal: AbortSignal): Promise<void> {
    for (const kind of KINDS) {
      for (const entry of fleet[kind]) {
        signal.throwIfAborted();
        await this.api.create(kind, entry);
        this.#created.push([kind, entry.id]);
      }
    }
  }

  /** In reverse, since entries refer to earlier ones. A temporary group goes with its template. False if there were none. */
  async remove(): Promise<boolean> {
    const left = this.#created;
    const hadAny = left.length > 0;
    try {
      for (let last = left.at(-1); last; left.pop(), last = left.at(-1)) await this.api.remove(...last);
    } catch (error) {
      const ids = left.map(([, id]) => id).join(', ');
      throw new CommandError(`${this.host} has left ${ids} in the fleet. ${(error as Error).message}`);
    }
    return hadAny;
  }
}
