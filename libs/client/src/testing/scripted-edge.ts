import { decodeFloor, decodeRtp, encodeFloor, encodeRtp, isRtcp } from '@mcptt/rtp';
import { SimulatedClock } from '@mcptt/time';
import { Call } from '../call/call.js';
import { MediaPath } from '../call/media-path.js';

export const FORMAT = { codec: 'amr-wb', payloadType: 96, octetAlign: true } as const;
export const SERVER = {
  speech: { host: '198.51.100.1', port: 20_000, formats: [FORMAT] },
  floor: { host: '198.51.100.1', port: 20_002, floorSsrc: 0x5ec, talkerSsrc: 0x7a1 },
};

/** A frame that is known by its sequence number, with the timestamp to match. */
export function voicePacket(number: number, details = {}) {
  const [sequence, timestamp] = [number & 0xffff, (number * 320) >>> 0];
  return { marker: false, payloadType: 96, sequence, timestamp, ssrc: 1, payload: Uint8Array.of(number), ...details };
}

/** The far end of a media path, played by the test, over sockets that exist only in memory. */
export class ScriptedEdge {
  readonly clock = new SimulatedClock();
  readonly sent = [];
  /** Speech, then floor. */
  readonly sockets = [];
  readonly network = {
    openSocket: async (_host, receive) => {
      const socket = {
        port: 5000 + 2 * this.sockets.length,
        receive,
        closed: false,
        send: (octets, to) => this.sent.push({ at: this.clock.now(), from: socket.port, to: to.port, octets }),
        close: () => (socket.closed = true),
      };
      this.sockets.push(socket);
      return socket;
    },
  };

  get floorMessages() {
    return this.sent.flatMap(({ to, octets }) => (to === SERVER.floor.port ? decodeFloor(octets) : []));
  }

  get voice() {
    return this.sent.flatMap(({ octets }) => (isRtcp(octets) ? [] : decodeRtp(octets)));
  }

  openPath() {
    return MediaPath.open(this, '192.0.2.1');
  }

  deliver(channel: 'speech' | 'floor', octets: Uint8Array, from = SERVER[channel]) {
    this.sockets[channel === 'speech' ? 0 : 1].receive(octets, from);
  }

  /** All in one datagram. */
  signal(...messages) {
    this.deliver('floor', Buffer.concat(messages.map((message) => encodeFloor({ ssrc: 9, ...message }))));
  }

  play(...numbers: number[]) {
    for (const number of numbers) this.deliver('speech', encodeRtp(voicePacket(number)));
  }
}

const EVENTS = ['granted', 'denied', 'queued', 'revoked', 'taken', 'idle', 'burstStart', 'frame', 'burstEnd', 'ended'];

/** A call with a jitter buffer of 60 ms, whose vocoder turns a payload into one sample, and a loss into -1. */
export async function scriptedCall({ answer = {}, ...parts } = {}) {
  const edge = new ScriptedEdge();
  const state = { vocoderClosed: false, bye: undefined };
  const [media, server] = [await edge.openPath(), { ...SERVER, floor: { ...SERVER.floor, ...answer } }];
  media.aim(server);
  const call = new Call({
    info: { group: 'fire', type: 'prearranged', direction: 'outgoing', session: 'sip:session@example.org' },
    format: FORMAT,
    server,
    pressed: false,
    jitterBufferMs: 60,
    clock: edge.clock,
    media,
    vocoder: {
      encode: (samples) => Uint8Array.of(samples[0]),
      decode: (payload) => Int16Array.of(payload?.[0] ?? -1),
      close: () => (state.vocoderClosed = true),
    },
    signalling: { listen: ({ onEnded }) => (state.bye = onEnded), hangUp: async () => undefined },
    openVocoder: async () => ({ decode: (payload) => Int16Array.of(-payload[0]), close: () => undefined }),
    uriOf: (name) => `sip:${name}`,
    nameOf: (uri) => uri.replace('sip:', ''),
    ...parts,
  });
  const events: string[] = [];
  for (const name of EVENTS) {
    call.on(name, (detail) => events.push(`${name} ${detail?.sequence ?? detail?.frames ?? detail ?? ''}`.trim()));
  }
  edge.clock.advance(0);
  return { call, edge, clock: edge.clock, events, state };
}
