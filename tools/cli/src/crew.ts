import type { Client } from '@mcptt/client';
import { connect, type ConnectOptions } from '@mcptt/client/node';
import type { AdminApi } from '@mcptt/stack';

/** A system as one who both administers and uses it sees it. */
export interface Venue {
  api: AdminApi;
  servers: readonly string[];
  /** For servers that are reached by TLS. */
  ca?: string | undefined;
  /** The radio emulator, if calls and pages can be broadcast through one. */
  air?: string | undefined;
}

/** The handsets of several users in one process. */
export class Crew {
  readonly #connecting: Promise<Client>[] = [];

  constructor(private readonly venue: Venue) {}

  async join(
    user: string,
    groups: readonly string[],
    options: Omit<ConnectOptions, 'server' | 'token'> = {},
  ): Promise<Client> {
    const { api, servers, ca } = this.venue;
    const connecting = connect({ ...options, server: servers, ca, token: () => api.accessToken(user) });
    this.#connecting.push(connecting);
    const client = await connecting;
    await client.affiliate(...groups);
    return client;
  }

  /** Also closes those that are still connecting. */
  async dismiss(): Promise<void> {
    await Promise.allSettled(this.#connecting.splice(0).map(async (client) => (await client).close()));
  }
}
