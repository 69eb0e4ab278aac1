import { DISCOVERY_PRIORITY, type GroupProfile, type Neighbour, type Station } from '@mcptt/off-network';
import type { Cancel } from '@mcptt/time';
import type { Network } from '../platform.js';
import { Allowance } from './allowance.js';
import { type GatewayCounters, Guest, type Host } from './guest.js';
import { markOf, SharedVoice } from './shared-voice.js';
import { tunnelChannel } from './tunnel.js';
import { decodePacket, encodePacket, isSame, newNonce, type Packet } from './wire.js';

export const MAX_GUESTS = 32;
/** Connections to the server, for all handsets together. */
const OPENINGS = { perSecond: 16, atOnce: 2 * MAX_GUESTS };

/** A handset's request for a tunnel, and what has come of it. */
interface Visit {
  user: string;
  nonce: Uint8Array;
  /** When its certificate ends, in UTC seconds. */
  expires: number;
  /** Both are there once the server has been reached. */
  guest?: Guest;
  answer?: Packet;
}

/** A UE-to-network relay (TS 22.179 6.x). It advertises its groups, and admits the handsets of its system. */
export class Gateway {
  readonly counters: GatewayCounters = { sip: 0, up: 0, down: 0, multicast: 0, spared: 0, refused: 0, dropped: 0 };
  readonly #host: Host;
  /** By address. */
  readonly #visits = new Map<string, Visit>();
  readonly #openings: Allowance;
  readonly #leave: Cancel;
  #isCovered = false;
  #isClosed = false;

  /** @param network the direct one */
  constructor(
    private readonly station: Station,
    network: Network,
    groups: readonly GroupProfile[],
  ) {
    this.#host = { station, network, groups, voice: new SharedVoice(station), counters: this.counters };
    this.#openings = new Allowance(station.radio.clock, OPENINGS);
    this.#leave = station.link.listen(tunnelChannel(station), (octets, { address, hops }) => {
      const neighbour = hops === 0 ? station.discovery.neighbourAt(address) : undefined;
      if (neighbour) this.#receive(decodePacket(octets), neighbour);
    });
  }

  /** The users of the handsets that are behind it now. */
  get handsets(): string[] {
    return [...this.#visits.values()].flatMap(({ user, guest }) => (guest ? [user] : []));
  }

  get isCovered(): boolean {
    return this.#isCovered;
  }

  /** Whether this handset has the network itself. At first it has not. Without it, the guests are sent away. */
  setCovered(isCovered: boolean): void {
    if (this.#isClosed || isCovered === this.#isCovered) return;
    this.#isCovered = isCovered;
    this.station.relays.offer('gateway', isCovered ? this.#host.groups.map(({ id }) => id) : undefined);
    if (!isCovered) for (const address of [...this.#visits.keys()]) this.#dismiss(address);
  }

  close(): void {
    this.setCovered(false);
    this.#isClosed = true;
    this.#leave();
  }

  #receive(packet: Packet | undefined, neighbour: Neighbour): void {
    const { address, claims } = neighbour;
    const visit = this.#visits.get(address);
    const expires = packet?.type === 'open' ? claims?.expires : visit?.expires;
    if (!packet) this.counters.dropped++;
    else if (1000 * (expires ?? 0) <= this.station.radio.clock.now()) this.#dismiss(address);
    else if (packet.type === 'up') visit?.guest?.receive(packet);
    else if (packet.type !== 'open') return;
    else if (!visit || !isSame(visit.nonce, packet.nonce)) void this.#admit(packet, neighbour);
    else if (visit.answer) this.#answer(address, visit.answer);
  }

  async #admit({ nonce, marks }: Extract<Packet, { type: 'open' }>, neighbour: Neighbour): Promise<void> {
    const { address, user, claims, key: pairKey } = neighbour;
    if (!pairKey || !claims) return;
    this.#dismiss(address);
    if (!this.#isCovered) return this.#answer(address, { type: 'refused', nonce, cause: 'no-network' });
    if (this.#visits.size >= MAX_GUESTS || !this.#openings.take())
      return this.#answer(address, { type: 'refused', nonce, cause: 'full' });

    const visit: Visit = { user, nonce, expires: claims.expires };
    const isCurrent = (): boolean => this.#visits.get(address) === visit;
    const end = (): void => (isCurrent() ? this.#dismiss(address) : undefined);
    this.#visits.set(address, visit);
    const flow = await this.#host.network
      .connect({ message: (octets) => visit.guest?.sipFromServer(octets), closed: end })
      .catch(() => undefined);
    if (!isCurrent()) return flow?.close();
    if (!flow) {
      end();
      return this.#answer(address, { type: 'refused', nonce, cause: 'no-network' });
    }
    const relayNonce = newNonce(this.station.radio.random);
    const shared = this.#host.groups.filter((group) => {
      const own = markOf(this.station, group);
      return marks.some((mark) => isSame(mark, own));
    });
    visit.guest = new Guest(this.#host, { side: 'relay', address, pairKey, nonce, relayNonce }, flow, shared, end);
    visit.answer = { type: 'opened', nonce, relayNonce, transport: flow.transport };
    this.#answer(address, visit.answer);
  }

  #answer(address: string, answer: Packet): void {
    if (answer.type === 'refused') this.counters.refused++;
    this.station.link.send(tunnelChannel(this.station, address), encodePacket(answer), DISCOVERY_PRIORITY);
  }

  #dismiss(address: string): void {
    const visit = this.#visits.get(address);
    this.#visits.delete(address);
    visit?.guest?.close();
  }
}
