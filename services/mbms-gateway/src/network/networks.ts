import { isIPv6 } from 'node:net';
import { GcsAction, GcsNotification, handle, MB2, MessageTooLong } from '@mcptt/diameter';
import { DiameterClient } from '@mcptt/diameter/node';
import { countRefusal, Log, SETTINGS } from '@mcptt/platform';
import { type Millis, systemClock } from '@mcptt/time';
import { Inject, Injectable, type OnApplicationShutdown } from '@nestjs/common';
import type { Settings } from '../settings.js';
import { Mb2Network } from './mb2/mb2-network.js';
import { MulticastNetwork } from './multicast-network.js';
import { BearerError, type BearerNetwork } from './network.js';
import { UdpSender } from './udp-sender.js';

const SEND_ERROR_PAUSE_MS = 60_000;

const noBmsc: BearerNetwork = {
  open: () => Promise.reject(new BearerError('not-configured', 'There is no BM-SC, since MCPTT_BMSC is not set.')),
};

/** The two ways to broadcast, by the name that an area gives in `via`. Neither opens a socket until it is used. */
@Injectable()
export class Networks implements OnApplicationShutdown {
  readonly mb2: BearerNetwork;
  readonly multicast: MulticastNetwork;
  readonly #tunnels: { udp4?: UdpSender; udp6?: UdpSender } = {};
  #disconnect: (() => Promise<void>) | undefined;
  #quietUntil: Millis = 0;

  constructor(
    @Inject(SETTINGS) private readonly settings: Settings,
    private readonly log: Log,
  ) {
    this.mb2 = settings.MCPTT_BMSC ? this.#throughBmsc(settings.MCPTT_BMSC) : noBmsc;
    this.multicast = new MulticastNetwork({
      interface: settings.MCPTT_MULTICAST_INTERFACE,
      ttl: settings.MCPTT_MULTICAST_TTL,
      onSendError: (error) => this.#onSendError(error),
    });
  }

  async onApplicationShutdown(): Promise<void> {
    await Promise.all([this.#disconnect?.(), this.multicast.stop()]);
    for (const sender of Object.values(this.#tunnels)) sender.close();
  }

  #throughBmsc(address: { host: string; port: number }): Mb2Network {
    const { settings, log } = this;
    const realm = settings.MCPTT_DIAMETER_REALM;
    const host = settings.MCPTT_DIAMETER_HOST ?? `${settings.MCPTT_INSTANCE.replaceAll('_', '-')}.${realm}`;
    let wasOpen = false;
    const network: Mb2Network = new Mb2Network({
      clock: systemClock,
      heartbeatMs: settings.MCPTT_BMSC_WATCHDOG_MS,
      outageMs: settings.MCPTT_BMSC_OUTAGE_MS,
      source: settings.MCPTT_MB2U_SOURCE,
      send: (request) => client.request(GcsAction, request),
      tunnel: (to, packet) => this.#tunnelTo(to.host).send(to.host, to.port, packet),
    });
    const client = new DiameterClient({
      ...address,
      clock: systemClock,
      origin: { host, realm },
      destination: { host: settings.MCPTT_BMSC_HOST, realm: settings.MCPTT_BMSC_REALM },
      application: MB2,
      handlers: [handle(GcsNotification, (notification) => network.onNotification(notification))],
      watchdogMs: settings.MCPTT_BMSC_WATCHDOG_MS,
      timeoutMs: settings.MCPTT_BMSC_TIMEOUT_MS,
      onOpen(remote) {
        wasOpen = true;
        log.info('The Diameter connection is open.', { peer: remote.host, realm: remote.realm });
        network.path.onConnected();
      },
      onClosed(error) {
        if (wasOpen) log.warn(`The Diameter connection is lost: ${error.message}.`);
        if (error instanceof MessageTooLong) countRefusal('message-size');
        wasOpen = false;
        network.path.onDisconnected(error);
      },
    });
    this.#disconnect = () => {
      network.stop();
      return client.close();
    };
    return network;
  }

  #tunnelTo(host: string): UdpSender {
    const type = isIPv6(host) ? 'udp6' : 'udp4';
    return (this.#tunnels[type] ??= new UdpSender(type, (error) => this.#onSendError(error)));
  }

  #onSendError({ message }: Error): void {
    if (systemClock.now() < this.#quietUntil) return;
    this.#quietUntil = systemClock.now() + SEND_ERROR_PAUSE_MS;
    this.log.warn(`Packets for a bearer cannot be sent: ${message}.`);
  }
}
