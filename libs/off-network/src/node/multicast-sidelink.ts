import { networkInterfaces } from 'node:os';
import type { HostPort } from '@mcptt/sip';
import type { Cancel } from '@mcptt/time';
import { joinGroup, listenAt, loadLibc } from '@mcptt/udp';
import { isIPv4, PORTS } from '../link/ports.js';
import type { Sidelink, SidelinkPacket, SidelinkReceiver } from '../sidelink.js';
import { chooseAddress, SidelinkError } from './interfaces.js';
import { markingSender, plainSender, type Sender } from './senders.js';

export interface MulticastSidelinkOptions {
  /** Its name or its IPv4 address. It may be left out if there is only one besides loopback. */
  interface?: string | undefined;
  /** Told if packets cannot be marked or sent, or a port cannot be listened to. By default Node prints it. */
  onWarning?: ((sentence: string) => void) | undefined;
}

/** The addresses of this process's sidelinks. */
const taken = new Set<string>();

function causeOf(error: unknown): string {
  const { code, message } = error as NodeJS.ErrnoException;
  return code ?? message;
}

/** The sidelink on a LAN or an ad hoc Wi-Fi network: UDP and IP multicast, with each call's priority as a DSCP. */
export class MulticastSidelink implements Sidelink {
  readonly #leaves = new Set<Cancel>();
  #hasFailedToSend = false;
  #isClosed = false;

  private constructor(
    readonly address: string,
    private readonly sender: Sender,
    private readonly warn: (sentence: string) => void,
    release: Cancel,
  ) {
    this.#leaves.add(release);
  }

  static async open(options: MulticastSidelinkOptions = {}): Promise<MulticastSidelink> {
    const { onWarning: warn = (sentence) => process.emitWarning(sentence) } = options;
    const address = chooseAddress(options.interface, networkInterfaces());
    const release = await claim(address);
    try {
      const libc = await loadLibc().catch((error: unknown) => {
        warn(`Off-network packets will have no DSCP, so no call goes before another (${causeOf(error)}).`);
      });
      const sender = libc ? markingSender(libc, address) : await plainSender(address);
      return new MulticastSidelink(address, sender, warn, release);
    } catch (error) {
      release();
      throw new SidelinkError(`Nothing can be sent from ${address} (${causeOf(error)}).`);
    }
  }

  send(packet: SidelinkPacket): void {
    if (this.#isClosed || !isIPv4(packet.to.host)) return;
    try {
      this.sender.send(packet);
    } catch (error) {
      if (!this.#hasFailedToSend) this.warn(`A packet cannot be sent from ${this.address} (${causeOf(error)}).`);
      this.#hasFailedToSend = true;
    }
  }

  listen(at: HostPort, receive: SidelinkReceiver): Cancel {
    if (this.#isClosed) return () => undefined;
    // Other handsets of this machine must hear our multicast, so it comes back to us too.
    const fromOthers: SidelinkReceiver = (octets, from) => {
      if (from !== this.address) receive(octets, from);
    };
    const { ready, leave } =
      at.host === this.address ? listenAt(at, fromOthers) : joinGroup(at, this.address, fromOthers);
    this.#leaves.add(leave);
    ready.catch((error: unknown) => {
      if (this.#leaves.has(leave)) this.warn(`${at.host}:${at.port} cannot be listened to (${causeOf(error)}).`);
    });
    return () => {
      this.#leaves.delete(leave);
      leave();
    };
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.sender.close();
    for (const leave of this.#leaves) leave();
    this.#leaves.clear();
  }
}

/** Handsets are told apart by their addresses. Holding the port of call control keeps a second one off ours. */
async function claim(address: string): Promise<Cancel> {
  const inUse = `Another handset is using ${address}, and each needs an address of its own.`;
  if (taken.has(address)) throw new SidelinkError(inUse);
  taken.add(address);
  const { ready, leave } = listenAt({ host: address, port: PORTS.callControl }, () => undefined);
  const release = (): void => {
    taken.delete(address);
    leave();
  };
  await ready.catch((error: unknown) => {
    release();
    const cause = causeOf(error);
    if (cause === 'EADDRNOTAVAIL') throw new SidelinkError(`No interface of this machine has the address ${address}.`);
    throw new SidelinkError(cause === 'EADDRINUSE' ? inUse : `The address ${address} cannot be used (${cause}).`);
  });
  return release;
}
