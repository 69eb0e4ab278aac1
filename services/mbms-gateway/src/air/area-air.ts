import { type BroadcastCall, CARRY_LEASE_MS } from '@mcptt/contracts';
import {
  type BearerMessage,
  type BearerReleaseCause,
  EXTENSION_PORT,
  GENERAL_PURPOSE_PORT,
  pagingId,
  Sealer,
} from '@mcptt/mbms';
import { comparePrecedence, type Precedence } from '@mcptt/requests';
import { MCMC } from '@mcptt/rtp';
import { Timers } from '@mcptt/time';
import { type AirBearer, placesFor, type Stream } from './layout.js';
import { type Studio, Transmission } from './transmission.js';

export const BEACON_MS = 500;

export interface AreaAirOptions extends Omit<Studio, 'say'> {
  key: string;
  /** These calls are no longer on the air here, and their owners do not know. */
  onGrounded(calls: BroadcastCall[]): void;
}

const precedenceOf = ({ call }: Pick<Transmission, 'call'>): Precedence => ({
  urgency: call.info.urgency,
  priority: call.priority,
});
const placeOf = ({ media, subchannel }: Stream): string => `${media.name} ${subchannel}`;

/** All that is broadcast in one area: which call has which subchannel, the pages, and the beacons. */
export class AreaAir {
  readonly #options: AreaAirOptions;
  readonly #studio: Studio;
  readonly #timers: Timers<'beacon'>;
  #bearers: AirBearer[] = [];
  /** Those that are not released have a subchannel each, and the others go within a second. */
  readonly #transmissions = new Set<Transmission>();
  /** By place, when a call was last given it. */
  readonly #usedAt = new Map<string, number>();

  constructor(options: AreaAirOptions) {
    const { clock, key } = options;
    const sealer = new Sealer(key);
    const say = (bearer: AirBearer, message: BearerMessage): void =>
      bearer.send(EXTENSION_PORT, sealer.seal(message, bearer.tmgi, clock.now()));
    this.#options = options;
    this.#studio = { ...options, say };
    this.#timers = new Timers(clock);
    this.#timers.repeat('beacon', BEACON_MS, BEACON_MS, () => {
      for (const bearer of this.#bearers) say(bearer, { type: 'beacon' });
      this.#ground(this.#live.filter(({ leasedUntil }) => leasedUntil <= clock.now()));
    });
  }

  get calls(): BroadcastCall[] {
    return this.#live.map(({ call }) => call);
  }

  get #live(): Transmission[] {
    return [...this.#transmissions].filter(({ phase }) => phase === 'live');
  }

  addBearer(bearer: AirBearer): void {
    this.#bearers.push(bearer);
  }

  removeBearer(name: string): void {
    this.#bearers = this.#bearers.filter((bearer) => bearer.name !== name);
    const isOnIt = ({ signalling, media }: Stream): boolean => signalling.name === name || media.name === name;
    this.#ground([...this.#transmissions].filter(({ streams }) => streams.some(isOnIt)));
  }

  /** Undefined if there is no room. Where all subchannels are taken, the lowest call gives way to a higher one. */
  carry(call: BroadcastCall): Transmission | undefined {
    const known = this.#live.find((other) => other.call.id === call.id);
    if (known) {
      for (const predecessor of this.#predecessorsOf(call))
        if (!known.call.replaces.includes(predecessor.call.id)) predecessor.pointTo(known);
      known.redescribe(call);
    }
    const transmission = known ?? this.#begin(call);
    if (transmission) transmission.leasedUntil = this.#options.clock.now() + CARRY_LEASE_MS;
    return transmission;
  }

  drop(call: string, cause: BearerReleaseCause): void {
    this.#live.find((other) => other.call.id === call)?.end(cause);
  }

  /** Users go into one page of ours. A group gets the standard's Application Paging. */
  page(tmgi: string, users: readonly string[], groups: readonly string[]): boolean {
    const bearer = this.#bearers.find((each) => each.tmgi === tmgi && each.signals);
    if (!bearer) return false;
    if (users.length > 0) this.#studio.say(bearer, { type: 'page', users: users.map(pagingId) });
    for (const group of groups)
      bearer.send(GENERAL_PURPOSE_PORT, MCMC.encode({ type: 'paging', ssrc: this.#options.ssrc, group }));
    return true;
  }

  stop(): void {
    this.#timers.stopAll();
    for (const transmission of this.#transmissions) transmission.stop();
  }

  #begin(call: BroadcastCall): Transmission | undefined {
    // An earlier life of this call may still be saying that it has left the air.
    for (const old of this.#transmissions) if (old.call.id === call.id) this.#forget(old);
    const predecessors = this.#predecessorsOf(call);
    const streams = placesFor(call.groups, this.#bearers).flatMap(
      (places) => this.#take(places, call, predecessors) ?? [],
    );
    if (streams.length === 0) return undefined;
    const transmission: Transmission = new Transmission(call, streams, this.#studio, () =>
      this.#transmissions.delete(transmission),
    );
    this.#transmissions.add(transmission);
    for (const predecessor of predecessors) predecessor.pointTo(transmission);
    transmission.start();
    return transmission;
  }

  #predecessorsOf({ replaces }: BroadcastCall): Transmission[] {
    return [...this.#transmissions].filter(({ call, phase }) => replaces.includes(call.id) && phase !== 'released');
  }

  #take(places: Stream[], call: BroadcastCall, predecessors: Transmission[]): Stream | undefined {
    const holders = new Map(
      [...this.#transmissions].flatMap((other) =>
        other.phase === 'released' ? [] : other.streams.map((stream) => [placeOf(stream), other] as const),
      ),
    );
    const usedAt = (place: Stream): number => this.#usedAt.get(placeOf(place)) ?? 0;
    // The one that has been free for longest, where no listener can still be expecting another call.
    let [place] = places.filter((each) => !holders.has(placeOf(each))).sort((a, b) => usedAt(a) - usedAt(b));
    if (!place) {
      const isLeaving = (other: Transmission): boolean => other.phase === 'lingering' || predecessors.includes(other);
      const [victim] = places
        .flatMap((each) => holders.get(placeOf(each)) ?? [])
        .filter((other) => isLeaving(other) || comparePrecedence(precedenceOf({ call }), precedenceOf(other)) > 0)
        .sort(
          (a, b) => Number(isLeaving(b)) - Number(isLeaving(a)) || comparePrecedence(precedenceOf(a), precedenceOf(b)),
        );
      if (!victim) return undefined;
      place = places.find((each) => holders.get(placeOf(each)) === victim);
      this.#ground([victim]);
    }
    if (place) this.#usedAt.set(placeOf(place), this.#options.clock.now());
    return place;
  }

  #ground(transmissions: Transmission[]): void {
    const calls = transmissions.filter(({ phase }) => phase === 'live').map(({ call }) => call);
    for (const transmission of transmissions) transmission.release('unicast');
    if (calls.length > 0) this.#options.onGrounded(calls);
  }

  #forget(transmission: Transmission): void {
    transmission.stop();
    this.#transmissions.delete(transmission);
  }
}
