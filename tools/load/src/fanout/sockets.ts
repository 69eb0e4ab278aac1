import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { FRAME_MS } from '@mcptt/audio';
import { encodeRtp, isRtcp } from '@mcptt/rtp';
import { HOST } from '@mcptt/stack';
import { sleep } from '@mcptt/time';
import type { Workbench } from '../workbench.js';

export const PAYLOAD_TYPE = 97;
/** The size of an AMR-WB frame at 12.65 kbit/s, with a header that says so. */
export const PAYLOAD = Uint8Array.of(0xf1, 0x40, ...new Uint8Array(31));

export async function openSocket(bench: Workbench): Promise<Socket> {
  const socket = createSocket('udp4');
  await once(socket.bind(0, HOST), 'listening');
  bench.defer(() => socket.close());
  return socket;
}

/** The listeners' speech sockets. All relays send to the same ones, since waking a receiver is part of a send's cost. */
export class Sinks {
  readonly sockets: Socket[] = [];
  received = 0;

  static async open(bench: Workbench, count: number): Promise<Sinks> {
    const sinks = new Sinks();
    while (sinks.sockets.length < count) {
      const socket = await openSocket(bench);
      sinks.sockets.push(socket.on('message', (octets) => (sinks.received += isRtcp(octets) ? 0 : 1)));
    }
    return sinks;
  }

  get ports(): number[] {
    return this.sockets.map((socket) => socket.address().port);
  }
}

/** Sends RTP at the pace of speech, for the relays that know no floor control. */
export function plainTalker(socket: Socket, relayPort: number): (frames: number) => Promise<void> {
  let sent = 0;
  return async (frames) => {
    const start = performance.now();
    for (let frame = 0; frame < frames; frame++, sent++) {
      await sleep(start + frame * FRAME_MS - performance.now());
      const packet = {
        marker: frame === 0,
        payloadType: PAYLOAD_TYPE,
        sequence: sent & 0xffff,
        timestamp: 320 * sent,
        ssrc: 1,
      };
      socket.send(encodeRtp({ ...packet, payload: PAYLOAD }), relayPort, HOST);
    }
  };
}
