import type { RemoteMedia } from '@mcptt/contracts';
import {
  decodeFloor,
  decodeRtp,
  encodeFloor,
  encodeKeepAlive,
  encodeRtp,
  type FloorMessage,
  type FloorPacket,
} from '@mcptt/rtp';
import type { Leg } from '../relay/leg.js';
import type { Address, Channel, Datagram } from '../relay/links.js';

export const FORMAT = { codec: 'amr-wb', payloadType: 96, octetAlign: true } as const;
export const OWN_SSRC = 0xabcd;

/** A frame that is known by its sequence number. */
export function frame(sequence: number, details = {}): Uint8Array {
  const payload = new Uint8Array(33).fill(sequence);
  return encodeRtp({ marker: false, payloadType: 96, sequence, timestamp: 0, ssrc: OWN_SSRC, payload, ...details });
}

/** `from` to `to`, both included. */
export function range(from: number, to: number): number[] {
  return Array.from({ length: to - from + 1 }, (_, i) => from + i);
}

export interface HandsetOptions {
  /** Where its signalling and its packets come from. */
  host: string;
  /** Its speech port, as the edge sees it. The floor port is two above. */
  port?: number;
  /** What its SDP says, if that is something else. */
  declares?: Address;
  payloadType?: number;
  speech?: Partial<RemoteMedia['speech']>;
  floor?: Partial<RemoteMedia['floor']>;
}

/** Two ports on a network that exists only in memory. */
export class Handset {
  leg: Leg;
  host: string;
  port: number;
  readonly sdp: RemoteMedia;
  readonly #network: { sent: Datagram[]; receive(datagram: Datagram): void };
  #read = 0;

  constructor(network, { host, port = 5000, declares = { host, port }, payloadType = 96, ...more }: HandsetOptions) {
    this.#network = network;
    this.host = host;
    this.port = port;
    const floor = { queueing: true, implicitRequest: false, granted: false, ...more.floor };
    this.sdp = {
      speech: { ...declares, formats: [{ ...FORMAT, payloadType }], ...more.speech },
      floor: { host: declares.host, port: declares.port + 2, ...floor },
    };
  }

  send(channel: Channel, octets: Uint8Array) {
    this.#network.receive({ lane: this.leg?.lane ?? 0, channel, address: this.#addressOf(channel), octets });
  }

  say(...numbers: number[]) {
    for (const number of numbers) this.send('speech', frame(number));
  }

  signal(message: FloorMessage, ssrc = OWN_SSRC) {
    this.send('floor', encodeFloor({ ...message, ssrc }));
  }

  keepAlive(ssrc = OWN_SSRC) {
    for (const channel of ['speech', 'floor'] as const) this.send(channel, encodeKeepAlive(ssrc));
  }

  /** The datagrams that have come since the last look. */
  received(): Datagram[] {
    const fresh = this.#network.sent.slice(this.#read);
    this.#read += fresh.length;
    return fresh.filter(({ channel, address }) => {
      const own = this.#addressOf(channel);
      return address.host === own.host && address.port === own.port;
    });
  }

  /** Of those, the floor messages. */
  messages(): FloorPacket[] {
    return this.received().flatMap(({ channel, octets }) => (channel === 'floor' ? decodeFloor(octets) : []));
  }

  /** All of those, in short: frames by number, and floor messages in words. */
  heard(): (number | string)[] {
    return this.received().map(({ channel, octets }) => {
      if (channel === 'speech') return decodeRtp(octets).sequence;
      const [{ type, grantedParty, reject }] = decodeFloor(octets);
      return [type, grantedParty ?? reject?.cause ?? []].flat().join(' ');
    });
  }

  #addressOf(channel: Channel): Address {
    return { host: this.host, port: this.port + (channel === 'floor' ? 2 : 0) };
  }
}
