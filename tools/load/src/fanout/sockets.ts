import { createSocket, type Socket } from 'node:dgram';
import { once } from 'node:events';
import { FRAME_MS } from '@mcptt/audio';
import type { Network } from '@mcptt/client';
import { encodeRtp, GROUP_MKI_OCTETS, srtpOverhead } from '@mcptt/rtp';
import { HOST } from '@mcptt/stack';
import { sleep } from '@mcptt/time';
import type { Workbench } from '../workbench.js';

export const PAYLOAD_TYPE = 97;
/** The size of an AMR-WB frame at 12.65 kbit/s. It is declared as Opus, since Debian's rtpengine publishes no AMR-WB. */
export const PAYLOAD = Buffer.alloc(33, 0x48);
const RTP_HEADER_OCTETS = 12;
const ENCRYPTED_OCTETS =
  RTP_HEADER_OCTETS + PAYLOAD.length + srtpOverhead({ mki: new Uint8Array(GROUP_MKI_OCTETS), carriesRoc: true });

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
  /** An encrypted frame is known by its length. */
  takesEncrypted = false;

  static async open(bench: Workbench, count: number): Promise<Sinks> {
    const sinks = new Sinks();
    while (sinks.sockets.length < count) {
      const socket = await openSocket(bench);
      // Only an untouched payload counts, so a relay that had begun to transcode would show as losing everything.
      socket.on('message', (octets) => {
        const isEncrypted = sinks.takesEncrypted && octets.length === ENCRYPTED_OCTETS;
        if (isEncrypted || PAYLOAD.equals(octets.subarray(RTP_HEADER_OCTETS))) sinks.received++;
      });
      sinks.sockets.push(socket);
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
        timestamp: 960 * sent,
        ssrc: 1,
      };
      socket.send(encodeRtp({ ...packet, payload: PAYLOAD }), relayPort, HOST);
    }
  };
}

/** A call opens its speech socket first, and is given the sink. */
export function hearingAt(sink: Socket, real: Network): Network {
  let opened = 0;
  return {
    connect: (listener) => real.connect(listener),
    openSocket: async (host, receive) =>
      opened++ > 0
        ? real.openSocket(host, receive)
        : {
            port: sink.address().port,
            send: (octets, to) => sink.send(octets, to.port, to.host),
            close: () => undefined,
          },
  };
}
