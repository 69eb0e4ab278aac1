import { readFileSync } from 'node:fs';
import { FRAME_SAMPLES, readWav } from '@mcptt/audio';
import { loadCodecs, SAMPLE_SPEECH } from '@mcptt/audio/node';
import { Client, type Network } from '@mcptt/client';
import { NodeNetwork } from '@mcptt/client/node';
import { type Codec, isRtcp, LEG_CODECS, u16, type VoiceFormat } from '@mcptt/rtp';
import { type Stack, StackError } from '@mcptt/stack';
import { type Millis, sleep, systemClock } from '@mcptt/time';
import { hearingAt, openSocket } from '../fanout/sockets.js';
import { granted } from '../floor.js';
import { until } from '../waiting.js';
import type { Workbench } from '../workbench.js';

export const TALKER_CODECS = ['amr-wb', 'opus', 'pcmu'] as const;
/** For the floor messages before a burst, and for the last packets after it. */
const SETTLE_MS = 300;

export interface Delays {
  /** For each frame at each listener. One that never came is `Infinity`. */
  untouched: Millis[];
  transcoded: Millis[];
}

/** One call, whose listeners have the four codecs in turn, and which has a talker for three of them. */
export class MixedCall {
  readonly #talkers = new Map<Codec, Client>();
  /** By sequence number, which the transcoder keeps. */
  readonly #sentAt = new Map<number, Millis>();
  readonly #listeners: { codec: Codec; delays: Millis[] }[] = [];

  static membersOf(group: string, listeners: number): string[] {
    return Array.from({ length: TALKER_CODECS.length + listeners }, (_, index) => `${group}-${index}`);
  }

  static async open(bench: Workbench, stack: Stack, group: string, listeners: number): Promise<MixedCall> {
    const [call, { sip }] = [new MixedCall(), stack.manifest];
    const real = new NodeNetwork([`${sip.host}:${sip.tcp}`]);
    const clients: Client[] = [];
    bench.defer(() => Promise.all(clients.map((client) => client.close())));
    for (const [index, user] of MixedCall.membersOf(group, listeners).entries()) {
      const talks = TALKER_CODECS[index];
      const codec = talks ?? LEG_CODECS[index % LEG_CODECS.length] ?? 'opus';
      const network = talks ? call.#stamping(real) : hearingAt(call.#listen(await openSocket(bench), codec), real);
      const platform = { clock: systemClock, network, codecs: await loadCodecs() };
      const client = await Client.connect(platform, { token: await stack.api.accessToken(user), codecs: [codec] });
      clients.push(client);
      await client.affiliate(group);
      if (talks) call.#talkers.set(talks, client);
    }
    await clients[0]?.call(group);
    await until('every listener had joined the call', () => clients.every(({ calls }) => calls.length > 0));
    return call;
  }

  /** One burst of real speech. */
  async talk(codec: Codec, frames: number): Promise<Delays> {
    const call = this.#talkers.get(codec)?.calls[0];
    if (!call) throw new StackError(`The talker of ${codec} is in no call.`);
    await granted(call);
    const payloads = await speechIn(call.format, frames);
    await sleep(SETTLE_MS);
    this.#sentAt.clear();
    await call.send(payloads);
    await call.release();
    await sleep(SETTLE_MS);
    const result: Delays = { untouched: [], transcoded: [] };
    for (const listener of this.#listeners) {
      const delays = listener.delays.splice(0);
      const missing = new Array<Millis>(Math.max(frames - delays.length, 0)).fill(Infinity);
      result[listener.codec === codec ? 'untouched' : 'transcoded'].push(...delays, ...missing);
    }
    return result;
  }

  #listen<Socket extends NodeJS.EventEmitter>(socket: Socket, codec: Codec): Socket {
    const delays: Millis[] = [];
    this.#listeners.push({ codec, delays });
    return socket.on('message', (octets: Uint8Array) => {
      const sentAt = this.#sentAt.get(u16(octets, 2));
      if (sentAt !== undefined) delays.push(performance.now() - sentAt);
    });
  }

  #stamping(network: Network): Network {
    return {
      connect: (listener) => network.connect(listener),
      openSocket: async (host, receive) => {
        const socket = await network.openSocket(host, receive);
        const send: typeof socket.send = (octets, to) => {
          if (!isRtcp(octets)) this.#sentAt.set(u16(octets, 2), performance.now());
          socket.send(octets, to);
        };
        return { ...socket, send };
      },
    };
  }
}

/** The sample sentence, over and over. It is encoded beforehand, so that the talker takes no time from the listeners. */
async function speechIn(format: VoiceFormat, frames: number): Promise<Uint8Array[]> {
  const [sound, vocoder] = [readWav(readFileSync(SAMPLE_SPEECH)), await (await loadCodecs()).open(format)];
  const payloads = Array.from({ length: frames }, (_, frame) => {
    const start = (frame % Math.floor(sound.length / FRAME_SAMPLES)) * FRAME_SAMPLES;
    return vocoder.encode(sound.subarray(start, start + FRAME_SAMPLES));
  });
  vocoder.close();
  return payloads;
}
