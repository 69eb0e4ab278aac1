import { afterEach } from '@jest/globals';
import { Gateway, Uplink } from '@mcptt/client/core';
import { Station } from '@mcptt/off-network';
import { nodeCryptography } from '@mcptt/off-network/node';
import { profileOf } from '@mcptt/off-network/testing';
import { Ether } from '@mcptt/radio';
import { systemClock } from '@mcptt/time';

const closers = [];
afterEach(() => closers.splice(0).forEach((each) => each.close()));

/** Handsets with a sidelink, and all that goes on the air between them. */
export class Site {
  readonly packets = [];

  constructor(system, conditions = {}) {
    this.system = system;
    this.ether = new Ether(systemClock, conditions);
    this.ether.tap((packet) => this.packets.push(packet));
    closers.push(this.ether);
  }

  async handset(user, { isCovered = true, profile = {}, ...options } = {}) {
    const radio = (await this.system.air()).handset();
    radio.setNetworkCoverage(isCovered);
    const station = new Station(
      { clock: systemClock, sidelink: this.ether.sidelink(user), cryptography: nodeCryptography, random: Math.random },
      profileOf(user, profile),
    );
    let client, direct, flow;
    const through = (network) => {
      direct = radio.through(network);
      const uplink = new Uplink(direct, station, {
        groups: () => client?.groups ?? [],
        isBusy: () => client?.calls.some((c) => c.talker || c.floor !== 'listening'),
      });
      closers.push(uplink, station);
      return { connect: async (l) => (flow = await uplink.connect(l)), openSocket: (h, r) => uplink.openSocket(h, r) };
    };
    client = await this.system.handset(user, { codecs: ['opus'], ...options, through });
    Object.defineProperty(client, 'relayedBy', { get: () => (client.isConnected ? flow.relay : undefined) });
    Object.defineProperty(client, 'mode', {
      get: () => (!client.isConnected ? 'off-network' : flow.relay ? 'relayed' : 'on-network'),
    });
    return Object.assign(client, { radio, station, direct });
  }

  async relay(user, groups = ['fire']) {
    const client = await this.handset(user, { profile: { relay: { groups } } });
    const gateway = new Gateway(
      client.station,
      client.direct,
      client.station.profile.groups.filter(({ id }) => groups.includes(id)),
    );
    gateway.setCovered(true);
    closers.unshift(gateway);
    return gateway;
  }
}
