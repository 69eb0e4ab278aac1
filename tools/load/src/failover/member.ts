import type { Call, Client, Network } from '@mcptt/client';
import type { ConnectOptions } from '@mcptt/client/node';
import { isRtcp } from '@mcptt/rtp';
import { type Millis, systemClock } from '@mcptt/time';
import type { Site } from './site.js';

/** A whole SDK client in one call, and what it has sent and heard. The first octet after a frame's header names its burst. */
export class Member {
  /** The edges that it is using. */
  readonly edges = { sip: '', media: '' };
  /** Every call that it has been in. A second means that the first was dropped. */
  readonly calls: Call[] = [];
  /** By burst, when each frame was played. */
  readonly heard = new Map<number, Millis[]>();
  sent = 0;
  reconnections = 0;
  #client: Client | undefined;

  constructor(readonly user: string) {}

  get client(): Client {
    if (this.#client) return this.#client;
    throw new Error(`${this.user} has not been switched on.`);
  }

  get call(): Call | undefined {
    return this.calls.at(-1);
  }

  get hasBeenDropped(): boolean {
    return this.calls.length !== 1 || !this.call?.isActive;
  }

  async switchOn(site: Site, edge: number, group: string, options: Partial<ConnectOptions>): Promise<void> {
    const client = await site.connect(this.user, edge, {
      ...options,
      through: (network) => this.#watch(site, network),
    });
    this.#client = client;
    client.on('disconnected', () => this.reconnections++);
    client.on('call', (call) => {
      this.calls.push(call);
      call.on('frame', ({ payload: [, burst = 0] }) => {
        const times = this.heard.get(burst) ?? [];
        this.heard.set(burst, times);
        times.push(systemClock.now());
      });
    });
    await client.affiliate(group);
  }

  async switchOff(): Promise<void> {
    await this.#client?.close();
  }

  #watch(site: Site, network: Network): Network {
    return {
      connect: async (listener) => {
        const flow = await network.connect(listener);
        this.edges.sip = site.edgeAt(flow.remote.port);
        return flow;
      },
      openSocket: async (host, receive) => {
        const socket = await network.openSocket(host, receive);
        const send: typeof socket.send = (octets, to) => {
          this.edges.media = site.edgeAt(to.port);
          if (!isRtcp(octets)) this.sent++;
          socket.send(octets, to);
        };
        return { ...socket, send };
      },
    };
  }
}
