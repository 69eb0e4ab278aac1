import { profileOf } from '@mcptt/off-network/testing';
import { Ether } from '@mcptt/radio';
import { systemClock } from '@mcptt/time';
import { until } from './waiting.js';

/** Handsets of a system that have a sidelink too, and all that goes on the air between them. */
export class Site {
  readonly packets = [];
  readonly #clients = [];
  readonly ether = new Ether(systemClock);

  constructor(private readonly system) {
    this.ether.tap((packet) => this.packets.push(packet));
  }

  /** `profile` has the options of `profileOf`. The client's `radio` takes it out of coverage. */
  async handset(user, { isCovered = true, profile = {}, through: link = (same) => same, ...options } = {}) {
    const radio = (await this.system.air()).handset();
    radio.setNetworkCoverage(isCovered);
    const through = (network) => radio.through(link(network));
    const parts = { through, sidelink: this.ether.sidelink(user), profile: profileOf(user, profile) };
    // On a busy machine, the way through a relay can take longer than a handset usually waits for the network.
    const usual = { codecs: ['opus'], offNetworkAfterMs: 30_000 };
    const client = await this.system.handset(user, { ...usual, ...options, ...parts });
    this.#clients.push(client);
    await until(() => client.isConnected);
    return Object.assign(client, { radio });
  }

  /** Those behind a relay log off while that is still there. */
  async close() {
    await Promise.all(this.#clients.filter(({ mode }) => mode === 'relayed').map((client) => client.close()));
  }

  /** A handset in coverage that relays `fire` to the network. */
  async relay(user) {
    return (await this.handset(user, { profile: { relay: { betweenHandsets: false } } })).relay();
  }
}
