import type { Cancel } from '@mcptt/time';
import type { GroupProfile } from '../profile.js';
import type { Envelope } from './envelope.js';
import { isMulticast } from './ports.js';
import { stampOf } from './seal.js';
import { Sightings } from './sightings.js';
import type { Station } from './station.js';

/**
 * A UE-to-UE relay: our extension. It repeats its groups' packets, and any that a handset asks relays to carry. There
 * are no routes to mend. Each relay repeats a packet once, so a ring falls silent, and none does past the hop limit.
 */
export class Repeater {
  /** Packets. */
  repeated = 0;
  readonly #sightings: Sightings;
  /** Hosts and ports. */
  readonly #destinations: Set<string>;
  readonly #leave: Cancel[];

  constructor(
    private readonly station: Station,
    groups: readonly GroupProfile[],
  ) {
    const { radio, profile, link, relays } = station;
    const channels = groups.flatMap((group) => Object.values(station.channelsOf(group)));
    this.#sightings = new Sightings(radio.clock, profile.link.clockError);
    this.#destinations = new Set(channels.map(({ host, port }) => `${host}:${port}`));
    this.#leave = channels.map((channel) => link.listen(channel));
    link.onPassing = (envelope) => this.#repeat(envelope);
    relays.offer(
      'repeater',
      groups.map(({ id }) => id),
    );
  }

  close(): void {
    this.station.link.onPassing = undefined;
    this.station.relays.offer('repeater', undefined);
    for (const leave of this.#leave) leave();
  }

  #repeat(envelope: Envelope): void {
    const { link, profile } = this.station;
    const { hops, to, packet } = envelope;
    const isGroups = isMulticast(to.host) && to.host !== profile.link.address;
    if (hops >= profile.link.hopLimit || (isGroups && !this.#destinations.has(`${to.host}:${to.port}`))) return;
    const stamp = stampOf(packet);
    if (!stamp || this.#sightings.note(stamp) !== 'new') return;
    this.repeated++;
    link.sendEnvelope({ ...envelope, hops: hops + 1 }, stamp.priority);
  }
}
