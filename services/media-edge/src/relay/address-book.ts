import { MultiMap } from '@mcptt/collections';
import type { RemoteMedia } from '@mcptt/contracts';
import type { Leg } from './leg.js';
import type { Address, Channel, Datagram } from './links.js';

const CHANNELS = ['speech', 'floor'] as const;

const keyOf = (lane: number, channel: Channel, { host, port }: Address): string => `${lane}${channel}${port}@${host}`;

/**
 * Knows where each leg's handset is, and whose a packet is. Media is only ever exchanged with the host that the
 * handset's signalling comes from, so neither SDP nor a stranger's packet can aim it elsewhere.
 */
export class AddressBook {
  readonly #byAddress = new MultiMap<string, Leg>();
  readonly #bySecret = new Map<number, Leg>();
  /** By signalling host, the legs that still lack an address. */
  readonly #unlocated = new MultiMap<string, Leg>();

  add(leg: Leg): void {
    this.#bySecret.set(leg.secretSsrc, leg);
    this.#unlocated.add(leg.signallingHost, leg);
  }

  remove(leg: Leg): void {
    for (const channel of CHANNELS) this.#place(leg, channel, undefined);
    if (this.#bySecret.get(leg.secretSsrc) === leg) this.#bySecret.delete(leg.secretSsrc);
    this.#unlocated.delete(leg.signallingHost, leg);
  }

  /** From now on the handset's packets are `heir`'s, and nothing reaches it through `leg`. */
  handOver(leg: Leg, heir: Leg): void {
    const addresses = { ...leg.addresses };
    this.remove(leg);
    this.remove(heir);
    heir.swapPorts(leg);
    this.add(heir);
    for (const channel of CHANNELS) this.#place(heir, channel, addresses[channel]);
  }

  withSecret(ssrc: number): Leg | undefined {
    return this.#bySecret.get(ssrc);
  }

  unlocatedAt(host: string): ReadonlySet<Leg> {
    return this.#unlocated.get(host);
  }

  /** Takes in an SDP. What was learned from packets stands, unless the handset says that it has moved. */
  describe(leg: Leg, signallingHost: string, remote: RemoteMedia): void {
    const before = { host: leg.signallingHost, remote: leg.remote };
    this.#unlocated.delete(before.host, leg);
    leg.signallingHost = signallingHost;
    leg.remote = remote;
    for (const channel of CHANNELS) {
      const [old, declared] = [before.remote?.[channel], remote[channel]];
      const moved =
        before.host !== signallingHost || (old && (old.host !== declared?.host || old.port !== declared.port));
      const presumed = declared?.host === signallingHost ? { host: declared.host, port: declared.port } : undefined;
      this.#place(leg, channel, moved ? presumed : (leg.addresses[channel] ?? presumed));
    }
  }

  /** The leg that sent a packet. `moved` says that the packet has taught us a new address for it. */
  identify(
    { lane, channel, address, isAuthentic }: Datagram,
    ssrc: number | undefined,
  ): { leg: Leg; moved: boolean } | undefined {
    const known = this.#byAddress.get(keyOf(lane, channel, address));
    const proven = ssrc === undefined ? undefined : this.#bySecret.get(ssrc);
    const trusted = proven?.lane === lane && proven.signallingHost === address.host ? proven : undefined;
    const leg = trusted ?? (known.size > 0 ? choose(known, ssrc) : this.#guess(lane, channel, address, ssrc));
    if (!leg) return undefined;
    const moved = !known.has(leg);
    // Anybody on the path can read the secret, so where there is a key, only that moves a leg.
    if (moved && leg.floorKeys && !isAuthentic) return undefined;
    if (isAuthentic && leg !== proven) return undefined;
    if (moved) {
      leg.heardSsrc = ssrc;
      this.#place(leg, channel, address);
    }
    return { leg, moved };
  }

  /**
   * A standard client behind NAT need not know our secret. Its first packet is believed if it comes from its
   * signalling host, and can be nobody else's.
   */
  #guess(lane: number, channel: Channel, source: Address, ssrc: number | undefined): Leg | undefined {
    const candidates = [...this.#unlocated.get(source.host)].filter(
      (leg) => leg.lane === lane && leg.remote?.[channel] && !leg.addresses[channel],
    );
    const promisedAnSsrc = ({ remote }: Leg): boolean =>
      (channel === 'speech' ? remote?.speech.ssrc : remote?.floor?.floorSsrc) !== undefined;
    const anonymous = candidates.filter((leg) => !promisedAnSsrc(leg));
    const groups = [
      candidates.filter((leg) => usesSsrc(leg, ssrc)),
      anonymous.filter(({ remote }) => remote?.[channel]?.port === source.port),
      anonymous,
    ];
    return groups.find((group) => group.length === 1)?.[0];
  }

  #place(leg: Leg, channel: Channel, address: Address | undefined): void {
    const old = leg.addresses[channel];
    if (old) this.#byAddress.delete(keyOf(leg.lane, channel, old), leg);
    leg.addresses[channel] = address;
    if (address) this.#byAddress.add(keyOf(leg.lane, channel, address), leg);
    // A call without floor control has no floor port to be found.
    const channels = CHANNELS.filter((each) => !leg.remote || leg.remote[each]);
    if (channels.every((each) => leg.addresses[each])) this.#unlocated.delete(leg.signallingHost, leg);
    else this.#unlocated.add(leg.signallingHost, leg);
  }
}

function usesSsrc(leg: Leg, ssrc: number | undefined): boolean {
  return ssrc !== undefined && [leg.talkerSsrc, leg.heardSsrc, leg.remote?.floor?.floorSsrc].includes(ssrc);
}

/** Several legs name one address. Only the user who was there first counts, so nobody can claim a neighbour's port. */
function choose(legs: ReadonlySet<Leg>, ssrc: number | undefined): Leg | undefined {
  const [first] = legs;
  if (legs.size === 1) return first;
  const own = [...legs].filter(({ plan }) => plan.user === first?.plan.user);
  return own.findLast((leg) => usesSsrc(leg, ssrc)) ?? own.at(-1);
}
