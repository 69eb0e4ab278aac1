import { messageOf } from '@mcptt/platform';
import { type Bearer, BearerError, type BearerNetwork, type BearerSpec } from './network.js';
import { UdpSender } from './udp-sender.js';

/** 999-99, which ITU-T E.212 sets aside for private networks. */
const PLMN = '99f999';

export interface MulticastOptions {
  /** The address of the interface to send by. */
  interface: string | undefined;
  ttl: number;
  onSendError: (error: Error) => void;
}

/** Plain IP multicast, for a site with a LAN and no BM-SC. There is nothing to set up, and so nothing to lose. */
export class MulticastNetwork implements BearerNetwork {
  #sender: Promise<UdpSender> | undefined;

  constructor(private readonly options: MulticastOptions) {}

  async open({ address }: BearerSpec): Promise<Bearer> {
    const sender = await (this.#sender ??= this.#newSender());
    return {
      handle: { tmgi: tmgiOf(address) },
      send: (port, payload) => sender.send(address, port, payload),
      update: () => Promise.resolve(),
      close: () => Promise.resolve(),
      letGo: () => undefined,
    };
  }

  async stop(): Promise<void> {
    (await this.#sender?.catch(() => undefined))?.close();
  }

  async #newSender(): Promise<UdpSender> {
    const { interface: from, ttl, onSendError } = this.options;
    const sender = new UdpSender('udp4', onSendError);
    try {
      await sender.bind();
      sender.socket.setMulticastTTL(ttl);
      if (from !== undefined) sender.socket.setMulticastInterface(from);
      return sender;
    } catch (error) {
      sender.close();
      this.#sender = undefined;
      throw new BearerError('unreachable', `Multicast cannot be sent from ${from ?? 'here'}: ${messageOf(error)}.`);
    }
  }
}

/** Handsets know a bearer by its TMGI. The service id is the last three octets of the address. */
function tmgiOf(address: string): string {
  return Buffer.from(address.split('.').slice(1).map(Number)).toString('hex') + PLMN;
}
