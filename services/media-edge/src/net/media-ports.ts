import { groupBy } from '@mcptt/collections';
import { advertisedHost, binding, type Log, messageOf } from '@mcptt/platform';
import { withPayloadType } from '@mcptt/rtp';
import { type Libc, loadLibc } from '@mcptt/udp';
import type { Channel, Datagram, Destination, Outlet } from '../relay/links.js';
import type { Settings } from '../settings.js';
import { openBatchPort } from './batch-port.js';
import { openPlainPort, type Tally, type UdpPort } from './udp-port.js';

/** Speech is on an even port, and the odd one above it stays closed: clients send their RTCP reports there. */
const portOf = (base: number, lane: number, channel: Channel): number =>
  base + 4 * lane + (channel === 'floor' ? 2 : 0);

/** The edge's few fixed UDP ports. */
export class MediaPorts implements Outlet {
  readonly tally: Tally = { sent: 0, failed: 0 };
  readonly #lanes: Record<Channel, UdpPort>[] = [];
  readonly #host: string;
  readonly #advertisedBase: number;

  constructor(settings: Settings) {
    this.#host = advertisedHost(settings);
    this.#advertisedBase = settings.MCPTT_ADVERTISED_MEDIA_PORT ?? settings.MCPTT_MEDIA_PORT;
  }

  static async open(settings: Settings, log: Log): Promise<MediaPorts> {
    const ports = new MediaPorts(settings);
    const withoutLibc = (error: unknown): undefined => {
      log.warn(`sendmmsg is not available (${messageOf(error)}), so each packet costs a system call.`);
    };
    const libc: Libc | undefined =
      settings.MCPTT_MEDIA_SEND === 'auto' ? await loadLibc().catch(withoutLibc) : undefined;
    const open = (lane: number, channel: Channel): Promise<UdpPort> => {
      const local = { host: settings.MCPTT_BIND_HOST, port: portOf(settings.MCPTT_MEDIA_PORT, lane, channel) };
      return binding(`UDP port ${local.port}`, 'MCPTT_MEDIA_PORT', () =>
        libc ? openBatchPort(libc, local, ports.tally) : openPlainPort(local, ports.tally),
      );
    };
    for (let lane = 0; lane < settings.MCPTT_MEDIA_LANES; lane++) {
      ports.#lanes.push({ speech: await open(lane, 'speech'), floor: await open(lane, 'floor') });
    }
    return ports;
  }

  advertised(lane: number): { host: string; speechPort: number; floorPort: number } {
    const base = this.#advertisedBase;
    return { host: this.#host, speechPort: portOf(base, lane, 'speech'), floorPort: portOf(base, lane, 'floor') };
  }

  onDatagram(receive: (datagram: Datagram) => void): void {
    for (const [lane, ports] of this.#lanes.entries()) {
      for (const channel of ['speech', 'floor'] as const) {
        ports[channel].socket.on('error', () => this.tally.failed++);
        ports[channel].socket.on('message', (octets, { address: host, port }) => {
          if (port !== 0) receive({ lane, channel, address: { host, port }, octets });
        });
      }
    }
  }

  fanOut(listeners: readonly (Destination & { payloadType: number })[]): (rtp: Uint8Array) => void {
    const groups = groupBy(listeners, ({ lane, payloadType }) => `${lane} ${payloadType}`);
    const tables = [...groups.values()].map((group) => {
      const [{ lane, payloadType }] = group;
      return { payloadType, send: this.#lanes[lane]?.speech.fanOut(group.map(({ address }) => address)) };
    });
    return (rtp) => {
      for (const { payloadType, send } of tables) send?.(withPayloadType(rtp, payloadType));
    };
  }

  send(datagrams: readonly Datagram[]): void {
    for (const group of groupBy(datagrams, ({ lane, channel }) => `${lane} ${channel}`).values()) {
      this.#lanes[group[0].lane]?.[group[0].channel].send(group);
    }
  }
}
