import { setImmediate } from 'node:timers/promises';
import { nodeCryptography } from '@mcptt/off-network/node';
import { readMcpttInfo, refusalResponse, SdpWriter, writeMcpttInfo } from '@mcptt/signalling';
import { admitSessionTimer, bodyParts, initialRequest, Invitation, Session, SipEndpoint } from '@mcptt/sip';
import { Client } from '../client.js';
import { ScriptedEdge, SERVER } from './scripted-edge.js';

const PARTIES = { uri: 'sip:alice@example.org', from: 'sip:mcptt@example.org', to: 'sip:alice@example.org' };
const TOKEN = `e30.${btoa(JSON.stringify({ mcptt_id: PARTIES.to }))}.x`;
const VOCODER = {
  encode: (samples) => Uint8Array.of(samples[0]),
  decode: () => Int16Array.of(0),
  close: () => undefined,
};

export const uri = (name: string) => `sip:${name}@example.org`;
export const partsOf = ({ request }) => bodyParts(request);
export const infoOf = (transaction) => readMcpttInfo(partsOf(transaction));

/** Alice's client, and a server in memory that registers her and leaves every other request to the test. */
export class ScriptedServer {
  readonly edge = new ScriptedEdge();
  readonly clock = this.edge.clock;
  /** Transactions, re-INVITEs among them. */
  readonly requests = [];
  /** The client's events, each as its name and first argument. */
  readonly events = [];
  client: Client;
  flow;
  isReachable = true;
  readonly #endpoint = new SipEndpoint({
    clock: this.clock,
    onRequest: (transaction) => this.#receive(transaction),
    onError: (error) => {
      throw error;
    },
  });

  static async start(options = {}) {
    const server = new ScriptedServer();
    const network = { ...server.edge.network, connect: async (listener) => server.#connect(listener) };
    const codecs = { whyNoEncoder: () => undefined, open: async () => VOCODER };
    const sidelink = {
      address: '192.0.2.7',
      send: () => undefined,
      listen: () => () => undefined,
      close: () => undefined,
    };
    const offNetwork = options.profile && { sidelink, cryptography: nodeCryptography };
    const connecting = Client.connect(
      { clock: server.clock, network, codecs, offNetwork },
      { token: TOKEN, ...options },
    );
    // With a profile, the client first waits for a sign of the network.
    if (offNetwork) await server.pass(100);
    server.client = await connecting;
    for (const name of ['call', 'ringing', 'urgency', 'alert', 'location', 'regroup'])
      server.client.on(name, (detail) => server.events.push([name, detail]));
    return server;
  }

  told(name: string) {
    return this.events.flatMap(([event, detail]) => (event === name ? [detail] : []));
  }

  /** Lets this much time pass, and all that follows from it happen. */
  async settle(ms = 0) {
    await setImmediate();
    this.clock.advance(ms);
    await setImmediate();
  }

  async pass(ms) {
    for (let left = ms; left > 0; left -= 20) await this.settle(20);
  }

  async latest() {
    await this.settle();
    return this.requests.at(-1);
  }

  accept(invite, info = {}, { duplex = false } = {}) {
    const content = { parts: [writeMcpttInfo(info)] };
    return Session.accept(this.#endpoint, invite, admitSessionTimer(invite), this.#owner(duplex), content);
  }

  refuse(transaction, refused) {
    transaction.respond(...refusalResponse({ refused }, 'example.org'));
  }

  /** `statuses` collects the client's responses, and `session` appears with its 200. */
  async invite(info, { headers = {}, duplex = false } = {}) {
    const offer = { statuses: [], final: undefined, session: undefined, cancel: () => invitation.cancel() };
    const invitation = new Invitation(this.#endpoint, this.flow, {
      ...PARTIES,
      owner: this.#owner(duplex),
      headers,
      parts: [writeMcpttInfo(info)],
      onProvisional: ({ status }) => offer.statuses.push(status),
      onFinal: (final, session) => Object.assign(offer, { final, session }).statuses.push(final.status),
    });
    await this.settle();
    return offer;
  }

  async message(info, ...others) {
    const request = initialRequest('MESSAGE', PARTIES, { parts: [writeMcpttInfo(info), ...others] });
    const { status } = await this.#endpoint.request(request, this.flow);
    await this.settle();
    return status;
  }

  #owner(duplex: boolean) {
    const sdp = new SdpWriter().offer(duplex ? { speech: SERVER.speech } : SERVER);
    // The test answers a re-INVITE by `conclude`, or refuses it.
    const onReinvite = (transaction) =>
      new Promise((conclude) => this.requests.push(Object.assign(transaction, { conclude })));
    return { contact: `<${uri('session')}>`, sdp, onOffer: () => sdp, onReinvite, onEnded: () => undefined };
  }

  #connect(listener) {
    if (!this.isReachable) throw new Error('The server is out of reach.');
    const ends = { id: 'flow', transport: 'tcp', local: { host: '192.0.2.1', port: 5060 }, remote: SERVER.speech };
    const later = (deliver) => (octets) => (queueMicrotask(() => deliver(octets)), true);
    const up = { ...ends, close: () => undefined, send: later((octets) => this.#endpoint.receive(octets, this.flow)) };
    this.flow = { ...ends, send: later((octets) => listener.message(octets, up)), lose: () => listener.closed(up) };
    return up;
  }

  #receive(transaction) {
    const { method, headers } = transaction.request;
    if (method === 'OPTIONS') return transaction.respond(200);
    if (method !== 'REGISTER' && method !== 'SUBSCRIBE') return void this.requests.push(transaction);
    transaction.respond(200);
    if (method === 'REGISTER') return;
    const notify = initialRequest('NOTIFY', PARTIES);
    notify.headers.delete('Call-ID');
    notify.headers.add('Call-ID', headers.get('Call-ID'));
    void this.#endpoint.request(notify, this.flow);
  }
}
