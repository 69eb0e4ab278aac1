import { isIPv4, type SidelinkPacket, type SidelinkReceiver } from '@mcptt/off-network';
import type { HostPort } from '@mcptt/sip';
import type { Cancel, Clock } from '@mcptt/time';
import { RadioError } from '../errors.js';
import type { NamedSidelink } from '../ether/ether.js';
import { MAX_LISTENS, type SidelinkDatagram } from '../sidelink-wire.js';

const RENEW_MS = 500;
const MAX_UNANSWERED = 10;

const keyOf = ({ host, port }: HostPort): string => `${host}:${port}`;

/** A handset's end of a sidelink in the emulator's ether. Like a socket, it keeps the process alive until it is closed. */
export class RemoteSidelink implements NamedSidelink {
  /** Settles once, with the emulator's first answer. */
  readonly attached: Promise<'accepted' | 'refused' | 'unanswered'>;
  readonly #listens = new Map<string, { at: HostPort; receive: SidelinkReceiver }>();
  #settle: ((answer: Awaited<RemoteSidelink['attached']>) => void) | undefined;
  #cancelRenewal: Cancel | undefined;
  #unanswered = 0;
  #hasNews = false;
  #isClosed = false;

  constructor(
    readonly name: string,
    readonly address: string,
    private readonly clock: Clock,
    private readonly tell: (datagram: SidelinkDatagram) => void,
  ) {
    this.attached = new Promise((resolve) => (this.#settle = resolve));
    this.#renew();
  }

  send(packet: SidelinkPacket): void {
    if (this.#isClosed || !isIPv4(packet.to.host)) return;
    // The answer to this packet may come to a port that the emulator does not know of yet.
    if (this.#hasNews) this.#renew();
    this.tell({ ...packet, type: 'send', handset: this.address });
  }

  listen(at: HostPort, receive: SidelinkReceiver): Cancel {
    const [key, entry] = [keyOf(at), { at, receive }];
    if (this.#listens.has(key)) throw new RadioError(`${this.name} listens to ${key} already.`);
    if (this.#listens.size === MAX_LISTENS) throw new RadioError(`A handset listens to at most ${MAX_LISTENS} ports.`);
    this.#listens.set(key, entry);
    this.#hasNews = true;
    // Once for all the ports of a call.
    void Promise.resolve().then(() => this.#hasNews && this.#renew());
    return () => {
      if (this.#listens.get(key) === entry) this.#listens.delete(key);
    };
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#cancelRenewal?.();
    this.#listens.clear();
    this.#settle?.('unanswered');
    this.tell({ type: 'detach', handset: this.address });
  }

  receive(datagram: SidelinkDatagram): void {
    if (datagram.type === 'attached') this.#settle?.(datagram.isAccepted ? 'accepted' : 'refused');
    if (datagram.type === 'heard') this.#listens.get(keyOf(datagram.to))?.receive(datagram.octets, datagram.from);
  }

  #renew(): void {
    if (this.#isClosed) return;
    this.#hasNews = false;
    if (this.#unanswered++ === MAX_UNANSWERED) this.#settle?.('unanswered');
    this.#cancelRenewal?.();
    this.#cancelRenewal = this.clock.after(RENEW_MS, () => this.#renew());
    const listens = Array.from(this.#listens.values(), ({ at }) => at);
    this.tell({ type: 'attach', handset: this.address, name: this.name, listens });
  }
}
