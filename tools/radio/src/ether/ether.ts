import {
  type CallPriority,
  isMulticast,
  type Sidelink,
  type SidelinkPacket,
  type SidelinkReceiver,
} from '@mcptt/off-network';
import type { HostPort } from '@mcptt/sip';
import type { Cancel, Clock, Millis } from '@mcptt/time';
import { RadioError, requireWithin } from '../errors.js';
import { seededRandom } from '../handset/random.js';
import { Bottleneck, type Capacity, type Fate, HEADER_OCTETS } from './bottleneck.js';
import { checkQuality, type LinkOptions, neighboursIn, type Position, type Quality, Topology } from './topology.js';

export const MAX_SIDELINKS = 1024;
/** Copies on their way to a receiver. More are lost. */
const MAX_IN_FLIGHT = 65_536;
const LOWEST: CallPriority = { level: 1, mayPreempt: false, preemptable: true };

export interface Conditions extends Quality {
  /** In metres; by default without end. A handset that has not been moved is at 0, 0. */
  range?: number | undefined;
  /** By default, or with null, there is no limit. */
  capacity?: Capacity | null | undefined;
}

export interface EtherOptions extends Conditions {
  seed?: number | undefined;
}

export interface NamedSidelink extends Sidelink {
  readonly name: string;
}

/** A sidelink, or its name. */
export type Who = string | { readonly name: string };

interface Sent extends SidelinkPacket {
  /** The sender's address. */
  from: string;
  /** Its name. Undefined for an injected packet of nobody's, which everybody is in range of. */
  sender: string | undefined;
}

export interface TappedPacket extends Sent {
  at: Millis;
  fate: Fate;
}

export interface EtherCounters extends Record<Fate, number> {
  /** Of the packets that were sent, with IP and UDP headers. */
  octets: number;
  /** Copies, one for each listener in range. */
  delivered: number;
  lost: number;
}

interface Member {
  name: string;
  receivers: Map<string, SidelinkReceiver>;
}

const nameOf = (who: Who): string => (typeof who === 'string' ? who : who.name);
const keyOf = ({ host, port }: HostPort): string => `${host}:${port}`;

/**
 * The sidelink between any number of handsets, in memory. At first all hear all, at once and without loss. None hears
 * itself, and no packet arrives before `send` has returned. Who is in range is judged as a packet goes on the air.
 */
export class Ether {
  readonly counters: EtherCounters = { sent: 0, preempted: 0, overflowed: 0, octets: 0, delivered: 0, lost: 0 };
  readonly #clock: Clock;
  readonly #random: () => number;
  readonly #bottleneck: Bottleneck<Sent>;
  readonly #topology = new Topology();
  /** By address. */
  readonly #members = new Map<string, Member>();
  readonly #taps = new Set<(packet: TappedPacket) => void>();
  readonly #inFlight = new Set<Cancel>();
  #quality = { loss: 0, delayMs: 0, jitterMs: 0 };
  #lastHost = 0;

  constructor(clock: Clock, { seed = 1, ...conditions }: EtherOptions = {}) {
    this.#clock = clock;
    this.#random = seededRandom(seed);
    this.#bottleneck = new Bottleneck(clock, (packet, fate) => this.#settle(packet, fate));
    this.set(conditions);
  }

  /** Those that are open. */
  get sidelinks(): { name: string; address: string }[] {
    return [...this.#members].map(([address, { name }]) => ({ name, address }));
  }

  /** @internal For the emulator, which chooses the addresses of its handsets. */
  hasRoomFor(address: string): boolean {
    return this.#members.size < MAX_SIDELINKS && !this.#members.has(address);
  }

  /** Without a name, its address is its name. Sidelinks of one name are in one place. */
  sidelink(name?: string, address = this.#freeAddress()): NamedSidelink {
    if (!this.hasRoomFor(address))
      throw new RadioError(`The address ${address} is taken, or the ether has ${MAX_SIDELINKS} handsets already.`);
    const member: Member = { name: name ?? address, receivers: new Map() };
    const isOpen = (): boolean => this.#members.get(address) === member;
    this.#members.set(address, member);
    return {
      name: member.name,
      address,
      send: (packet) => {
        if (isOpen()) this.#offer({ ...packet, from: address, sender: member.name });
      },
      listen(at, receive) {
        const key = keyOf(at);
        if (member.receivers.has(key)) throw new RadioError(`${member.name} listens to ${key} already.`);
        if (isOpen()) member.receivers.set(key, receive);
        return () => {
          if (member.receivers.get(key) === receive) member.receivers.delete(key);
        };
      },
      close: () => {
        member.receivers.clear();
        if (isOpen()) this.#members.delete(address);
      },
    };
  }

  /** What is not given stays as it is. */
  set({ range = this.#topology.range, capacity, ...given }: Conditions): void {
    const { loss = this.#quality.loss, delayMs = this.#quality.delayMs, jitterMs = this.#quality.jitterMs } = given;
    checkQuality(given);
    requireWithin('range', range, 0, Infinity);
    if (capacity !== undefined) this.#bottleneck.set(capacity ?? undefined);
    this.#quality = { loss, delayMs, jitterMs };
    this.#topology.range = range;
  }

  /** The two hear each other, wherever they are. What is not given is as for all. */
  link(one: Who, other: Who, options: LinkOptions = {}): void {
    this.#topology.link(nameOf(one), nameOf(other), options);
  }

  cut(one: Who, other: Who): void {
    this.link(one, other, { inRange: false });
  }

  /** Only those in one island hear each other. Islands may overlap. It undoes `link` and `cut`, as do the next two. */
  partition(...islands: (readonly Who[])[]): void {
    this.#topology.layOut(islands.map((island) => island.map(nameOf)));
  }

  /** Each hears only its neighbours. For a ring, end with the first. */
  chain(...row: Who[]): void {
    this.partition(...neighboursIn(row));
  }

  /** Distance alone decides again. */
  heal(): void {
    this.#topology.layOut(undefined);
  }

  move(who: Who, position: Position): void {
    this.#topology.move(nameOf(who), position);
  }

  /** Told of each packet as it goes on the air, or is dropped for want of capacity. */
  tap(listener: (packet: TappedPacket) => void): Cancel {
    this.#taps.add(listener);
    return () => void this.#taps.delete(listener);
  }

  /** Sends any octets from any address. With a `sender`, as a tapped packet has, only those in its range hear them. */
  inject(packet: Pick<Sent, 'from' | 'to' | 'octets'> & Partial<Sent>): void {
    const { from, to, octets, priority = LOWEST, sender } = packet;
    this.#offer({ from, to, octets, priority, sender });
  }

  /** Closes its sidelinks, and leaves no timer. */
  close(): void {
    this.#bottleneck.close();
    for (const cancel of this.#inFlight) cancel();
    this.#inFlight.clear();
    this.#members.clear();
  }

  /** From 10.88.0.1 on. That of a closed sidelink comes again only after all the others. */
  #freeAddress(): string {
    this.#lastHost = (this.#lastHost % 0xfffe) + 1;
    const address = `10.88.${this.#lastHost >> 8}.${this.#lastHost & 0xff}`;
    return this.#members.has(address) ? this.#freeAddress() : address;
  }

  #offer(packet: Sent): void {
    // Its owner may write to the array again.
    this.#bottleneck.add({ ...packet, octets: Uint8Array.from(packet.octets) });
  }

  #settle(packet: Sent, fate: Fate): void {
    this.counters[fate]++;
    if (fate === 'sent') this.#radiate(packet);
    for (const tap of [...this.#taps]) tap({ ...packet, at: this.#clock.now(), fate });
  }

  #radiate({ from, sender, to, octets }: Sent): void {
    this.counters.octets += HEADER_OCTETS + octets.length;
    const [key, isForAll] = [keyOf(to), isMulticast(to.host)];
    for (const [address, { name, receivers }] of this.#members) {
      if (address === from || !(isForAll || address === to.host) || !receivers.has(key)) continue;
      const way = sender === undefined ? {} : this.#topology.between(sender, name);
      if (!way) continue;
      const { loss = this.#quality.loss, delayMs = this.#quality.delayMs, jitterMs = this.#quality.jitterMs } = way;
      if (this.#random() < loss || this.#inFlight.size === MAX_IN_FLIGHT) {
        this.counters.lost++;
        continue;
      }
      const cancel = this.#clock.after(delayMs + this.#random() * jitterMs, () => {
        this.#inFlight.delete(cancel);
        this.counters.delivered++;
        receivers.get(key)?.(octets.slice(), from);
      });
      this.#inFlight.add(cancel);
    }
  }
}
