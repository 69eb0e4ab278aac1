import type { HostPort } from '@mcptt/sip';
import type { Cancel, Clock, Millis } from '@mcptt/time';
import type { Ether, NamedSidelink } from '../ether/ether.js';
import { MAX_LISTENS, type SidelinkDatagram } from '../sidelink-wire.js';
import { LAPSE_MS } from './subscribers.js';

interface Attachment {
  sidelink: NamedSidelink;
  process: HostPort;
  listens: Map<string, Cancel>;
  until: Millis;
}

const keyOf = ({ host, port }: HostPort): string => `${host} ${port}`;

/** The sidelinks that handsets in other processes have in our ether. Each renewal says all, so a restart loses nothing. */
export class Attachments {
  /** By the handset's address. */
  readonly #all = new Map<string, Attachment>();

  constructor(
    private readonly clock: Clock,
    private readonly ether: Ether,
    private readonly send: (datagram: SidelinkDatagram, to: HostPort) => void,
  ) {}

  receive(datagram: SidelinkDatagram, process: HostPort): void {
    if (datagram.type === 'uncovered') return;
    const { handset } = datagram;
    const known = this.#all.get(handset);
    const own = known && keyOf(known.process) === keyOf(process) ? known : undefined;
    if (datagram.type === 'send') own?.sidelink.send(datagram);
    if (datagram.type === 'detach' && own) this.#detach(own);
    if (datagram.type !== 'attach') return;
    const attachment = own ?? this.#attach(datagram.name, handset, process);
    if (attachment) this.#renew(attachment, datagram.listens.slice(0, MAX_LISTENS));
    this.send({ type: 'attached', handset, isAccepted: attachment !== undefined }, process);
  }

  forgetSilent(): void {
    for (const attachment of this.#all.values()) if (attachment.until <= this.clock.now()) this.#detach(attachment);
  }

  #attach(name: string, address: string, process: HostPort): Attachment | undefined {
    if (!this.ether.hasRoomFor(address)) return undefined;
    const attachment = { sidelink: this.ether.sidelink(name, address), process, listens: new Map(), until: 0 };
    this.#all.set(address, attachment);
    return attachment;
  }

  #renew(attachment: Attachment, wanted: HostPort[]): void {
    const { sidelink, listens, process } = attachment;
    const keys = new Set(wanted.map(keyOf));
    attachment.until = this.clock.now() + LAPSE_MS;
    for (const [key, leave] of listens) if (!keys.has(key) && listens.delete(key)) leave();
    for (const to of wanted) {
      if (listens.has(keyOf(to))) continue;
      const pass = (octets: Uint8Array, from: string): void =>
        this.send({ type: 'heard', handset: sidelink.address, to, from, octets }, process);
      listens.set(keyOf(to), sidelink.listen(to, pass));
    }
  }

  #detach({ sidelink }: Attachment): void {
    this.#all.delete(sidelink.address);
    sidelink.close();
  }
}
