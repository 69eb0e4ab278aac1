import { groupBy } from '@mcptt/collections';
import { advertisedHost, binding, type Log, messageOf } from '@mcptt/platform';
import { isTunnelHost, withPayloadType } from '@mcptt/rtp';
import { type Libc, loadLibc } from '@mcptt/udp';
import type { Address, Channel, Datagram, Destination, Outlet } from '../relay/links.js';
import type { Settings } from '../settings.js';
import { openBatchPort } from './batch-port.js';
import type { Tunnels } from './tunnels.js';
import { openPlainPort, type Tally, type UdpPort } from './udp-port.js';

/** Speech is on an even port, and the odd one above it stays closed: clients send their RTCP reports there. */
const portOf = (base: number, lane: number, channel: Channel): number =>
  base + 4 * lane + (channel === 'floor' ? 2 : 0);

const isTunnelled = ({ address }: Destination): boolean => isTunnelHost(address.host);

/** The edge's few fixed ports, as handsets reach them by UDP and browsers through their tunnels. */
export class MediaPorts implements Outlet {
  readonly tally: Tally = { sent: 0, failed: 0 };
  readonly #lanes: Record<Channel, UdpPort>[] = [];
  readonly #host: string;
  readonly #advertisedBase: number;

  constructor(
    settings: Settings,
    private readonly tunnels: Tunnels,
  ) {
    this.#host = advertisedHost(settings);
    this.#advertisedBase = settings.MCPTT_ADVERTISED_MEDIA_PORT ?? settings.MCPTT_MEDIA_PORT;
  }

  static async open(settings: Settings, tunnels: Tunnels, log: Log): Promise<MediaPorts> {
    const ports = new MediaPorts(settings, tunnels);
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
    await tunnels.open(settings, log);
    return ports;
  }

  advertised(lane: number): { host: string; speechPort: number; floorPort: number } {
    const base = this.#advertisedBase;
    return { host: this.#host, speechPort: portOf(base, lane, 'speech'), floorPort: portOf(base, lane, 'floor') };
  }

  onDatagram(receive: (datagram: Datagram) => void): void {
    for (const [lane, ports] of this.#lanes.entries()) {
      for (const channel of ['speech', 'floor'] as const) {
        this.tunnels.listen(this.#local(lane, channel), (address, octets) =>
          receive({ lane, channel, address, octets }),
        );
        ports[channel].socket.on('error', () => this.tally.failed++);
        ports[channel].socket.on('message', (octets, { address: host, port }) => {
          if (port !== 0) receive({ lane, channel, address: { host, port }, octets });
        });
      }
    }
  }

  fanOut(listeners: readonly (Destination & { payloadType: number })[]): (rtp: Uint8Array) => void {
    const browsers = listeners.filter(isTunnelled);
    const handsets = listeners.filter((listener) => !isTunnelled(listener));
    const groups = groupBy(handsets, ({ lane, payloadType }) => `${lane} ${payloadType}`);
    const tables = [...groups.values()].map((group) => {
      const [{ lane, payloadType }] = group;
      return { payloadType, send: this.#lanes[lane]?.speech.fanOut(group.map(({ address }) => address)) };
    });
    return (rtp) => {
      for (const { payloadType, send } of tables) send?.(withPayloadType(rtp, payloadType));
      for (const { lane, address, payloadType } of browsers)
        this.#tunnel({ lane, channel: 'speech', address, octets: withPayloadType(rtp, payloadType) });
    };
  }

  send(datagrams: readonly Datagram[]): void {
    const wayOf = (datagram: Datagram): string => (isTunnelled(datagram) ? '' : `${datagram.lane} ${datagram.channel}`);
    for (const [way, group] of groupBy(datagrams, wayOf)) {
      if (way) this.#lanes[group[0].lane]?.[group[0].channel].send(group);
      else for (const datagram of group) this.#tunnel(datagram);
    }
  }

  #tunnel({ lane, channel, address, octets }: Datagram): void {
    this.tally.sent++;
    this.tunnels.send(this.#local(lane, channel), address, octets);
  }

  #local(lane: number, channel: Channel): Address {
    return { host: this.#host, port: portOf(this.#advertisedBase, lane, channel) };
  }
}
