import { setImmediate } from 'node:timers/promises';
import { Gateway, Uplink } from '@mcptt/client/core';
import { Station } from '@mcptt/off-network';
import { nodeCryptography } from '@mcptt/off-network/node';
import { profileOf } from '@mcptt/off-network/testing';
import { Ether, seededRandom } from '@mcptt/radio';
import { encodeRtp, USUAL_FORMAT } from '@mcptt/rtp';
import { SdpWriter, writeMcpttInfo } from '@mcptt/signalling';
import { initialRequest, newVia, parseMessage, responseTo, SDP, serialize } from '@mcptt/sip';
import { SimulatedClock } from '@mcptt/time';

const PARTIES = { uri: 'sip:mcptt@example.org', from: 'sip:someone@example.org', to: 'sip:mcptt@example.org' };
export const EDGE = { speech: { host: '198.51.100.1', port: 20_000 }, floor: { host: '198.51.100.1', port: 20_002 } };

const sdpAt = ({ speech, floor }, format = USUAL_FORMAT.opus) => ({
  type: SDP,
  content: new SdpWriter().offer({ speech: { ...speech, formats: [format] }, floor }),
});

export const frame = (sequence, { ssrc = 7, payloadType = USUAL_FORMAT.opus.payloadType } = {}) =>
  encodeRtp({ marker: false, payloadType, sequence, timestamp: 960 * sequence, ssrc, payload: Uint8Array.of(1) });

export function request(flow, method, content) {
  return serialize(initialRequest(method, PARTIES, content), newVia(flow));
}

/** One handset's own way to a server that answers OPTIONS, and leaves all else to the test. */
class ScriptedNetwork {
  isCovered = true;
  readonly flows = [];
  readonly sockets = [];

  async connect(listener) {
    const ends = { remote: { host: '198.51.100.1', port: 5060 }, local: { host: '192.0.2.1', port: 5060 } };
    const flow = {
      ...{ id: `flow-${this.flows.length}`, transport: 'tcp', ...ends, isOpen: true, received: [] },
      say: (octets) => this.isCovered && listener.message(octets, flow),
      lose: () => listener.closed(flow),
      send: (octets) => {
        const { message } = parseMessage(octets);
        if (message.method === 'OPTIONS') flow.say(serialize(responseTo(message, flow, 200, {}, 'tag')));
        else flow.received.push(message);
        return true;
      },
      close: () => (flow.isOpen = false),
    };
    this.flows.push(flow);
    return flow;
  }

  async openSocket(_host, receive) {
    const socket = {
      ...{ port: 5000 + this.sockets.length, receive, isOpen: true, sent: [] },
      send: (octets, to) => socket.sent.push({ octets, to }),
      close: () => (socket.isOpen = false),
    };
    this.sockets.push(socket);
    return socket;
  }
}

/** Real relays and real uplinks on a simulated sidelink and clock. */
export class SimulatedSite {
  readonly clock = new SimulatedClock(Date.UTC(2030, 0));
  readonly packets = [];
  readonly #random;

  constructor({ seed = 1, ...conditions } = {}) {
    this.#random = seededRandom(seed);
    this.ether = new Ether(this.clock, { seed, delayMs: 2, ...conditions });
    this.ether.tap((packet) => this.packets.push(packet));
  }

  async pass(ms) {
    for (let left = ms; left > 0; left -= 10) {
      this.clock.advance(Math.min(left, 10));
      await setImmediate();
    }
  }

  /** How long it has taken for `look` to be true. */
  async until(look, limit = 40_000) {
    const start = this.clock.now();
    while (!look()) {
      if (this.clock.now() - start > limit) throw new Error(`Waited in vain for ${look}`);
      await this.pass(10);
    }
    return this.clock.now() - start;
  }

  station(user, profile) {
    const radio = { clock: this.clock, cryptography: nodeCryptography, random: this.#random };
    return new Station({ ...radio, sidelink: this.ether.sidelink(user) }, profileOf(user, profile));
  }

  relay(user, groups = ['fire'], profile = {}) {
    const [station, network] = [this.station(user, { relay: { groups }, ...profile }), new ScriptedNetwork()];
    const carried = station.profile.groups.filter(({ id }) => groups.includes(id));
    const gateway = new Gateway(station, network, carried);
    gateway.setCovered(true);
    return { station, network, gateway };
  }

  /** It connects again whenever its flow closes, as a client does. */
  handset(user, { groups = ['fire'], isCovered = false, profile = {} } = {}) {
    const [station, network] = [this.station(user, profile), Object.assign(new ScriptedNetwork(), { isCovered })];
    const handset = { station, network, groups, isBusy: false, flow: undefined, received: [], errors: [] };
    handset.uplink = new Uplink(network, station, { groups: () => handset.groups, isBusy: () => handset.isBusy });
    const connect = () => {
      handset.flow = undefined;
      handset.uplink
        .connect({ message: (octets) => handset.received.push(parseMessage(octets).message), closed: connect })
        .then(
          (flow) => (handset.flow = flow),
          (error) => handset.errors.push(error.message) && this.clock.after(200, connect),
        );
    };
    connect();
    return handset;
  }

  /** A handset that is behind the relay, with the server's end of its flow. */
  async guestOf({ network }, user, options) {
    const handset = this.handset(user, options);
    await this.until(() => handset.flow);
    return Object.assign(handset, { server: network.flows.at(-1), relayNetwork: network });
  }

  /** The guest calls a group, or without one a user. `told` is what the server's answer says of the call. */
  async call(guest, group, { told = {}, format = undefined } = {}) {
    const call = { heard: [] };
    const open = (receive) => guest.uplink.openSocket(guest.flow.local.host, receive);
    call.speech = await open((octets) => call.heard.push(Uint8Array.from(octets)));
    call.floor = await open(() => undefined);
    const at = ({ port }) => ({ host: guest.flow.local.host, port });
    const [uri, sessionType] = group ? [`sip:${group}@example.org`, 'prearranged'] : [undefined, 'private'];
    const offer = sdpAt({ speech: at(call.speech), floor: at(call.floor) }, format);
    guest.received.length = guest.server.received.length = 0;
    guest.flow.send(
      request(guest.flow, 'INVITE', { parts: [offer, writeMcpttInfo({ sessionType, requestUri: uri })] }),
    );
    await this.until(() => guest.server.received.length + guest.received.length > 0);
    [call.invite] = guest.server.received;
    if (call.invite) {
      [call.atRelay, call.floorAtRelay] = guest.relayNetwork.sockets.slice(-2);
      const parts = [sdpAt(EDGE, format), writeMcpttInfo({ sessionType, callingGroup: uri, ...told })];
      guest.server.say(serialize(responseTo(call.invite, guest.server, 200, { parts }, 'tag')));
      await this.until(() => guest.received.length > 0);
    }
    return Object.assign(call, {
      answer: guest.received[0],
      play: (octets) => call.atRelay.receive(octets, EDGE.speech),
    });
  }
}
