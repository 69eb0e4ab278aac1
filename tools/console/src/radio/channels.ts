import type { Call, Client, Directory, DirectoryEntry } from '@mcptt/client';
import { messageOf } from '../api/api.js';

export interface ChannelsListener {
  /** The groups that should be heard. */
  wanted(): readonly string[];
  onChange(): void;
}

/** Keeps the client affiliated to the groups that are wanted, and in the calls of those that are chat groups. */
export class Channels {
  /** Why some of them cannot be heard. */
  problem: string | undefined;
  #entries = new Map<string, DirectoryEntry>();
  #directory: Directory;
  #tuning: 'idle' | 'running' | 'again' = 'idle';

  constructor(
    private readonly client: Client,
    directory: Directory,
    private readonly listener: ChannelsListener,
  ) {
    this.#directory = this.directory = directory;
  }

  get directory(): Directory {
    return this.#directory;
  }

  set directory(directory: Directory) {
    this.#directory = directory;
    this.#entries = new Map(directory.groups.map((entry) => [entry.id, entry]));
  }

  entryOf(group: string | undefined): DirectoryEntry | undefined {
    return this.#entries.get(group ?? '');
  }

  nameOf(group: string): string {
    return this.entryOf(group)?.name ?? group;
  }

  /** A group that is merged into another is heard and spoken to there. */
  carrierOf(group: string): string {
    return this.entryOf(group)?.regroupedInto ?? group;
  }

  /** The group's own call, and not a broadcast beside it. */
  callOf(group: string): Call | undefined {
    const carrier = this.carrierOf(group);
    return this.client.calls.find(({ info }) => info.group === carrier && info.type !== 'broadcast');
  }

  async place(group: string, options: Parameters<Client['call']>[1]): Promise<Call> {
    const carrier = this.carrierOf(group);
    const { type } = this.entryOf(carrier) ?? {};
    // A press may come hard on the heels of the choice of group.
    if (type !== 'system' && !this.client.groups.includes(group)) await this.client.affiliate(group);
    return this.client.call(carrier, { type: type === 'chat' && !options?.broadcast ? type : undefined, ...options });
  }

  /** May be called at any time, and does nothing if all is as it should be. */
  tune(): void {
    const isRunning = this.#tuning !== 'idle';
    this.#tuning = isRunning ? 'again' : 'running';
    if (isRunning) return;
    void this.#tune()
      .then(() => undefined, messageOf)
      .then((problem) => {
        const isDue = this.#tuning === 'again';
        this.#tuning = 'idle';
        if (problem !== this.problem) this.listener.onChange();
        this.problem = problem;
        if (isDue) this.tune();
      });
  }

  async #tune(): Promise<void> {
    const { client } = this;
    if (!client.isConnected) return;
    const wanted = this.listener.wanted().filter((group) => (this.entryOf(group)?.type ?? 'system') !== 'system');
    const unwanted = client.groups.filter((group) => !wanted.includes(group));
    if (unwanted.length > 0) await client.deaffiliate(...unwanted);
    const missing = wanted.filter((group) => !client.groups.includes(group));
    const affiliated = Promise.resolve(missing.length > 0 && client.affiliate(...missing));
    // One group that is refused must not keep the others silent.
    await Promise.allSettled([affiliated]);
    const chats = client.groups.filter((id) => this.entryOf(this.carrierOf(id))?.type === 'chat' && !this.callOf(id));
    await Promise.all([affiliated, ...chats.map((group) => this.place(group, {}))]);
  }
}
