import { type Clock, type Millis, Timers } from '@mcptt/time';
import type { LinkProfile } from '../profile.js';
import type { Role } from './certificate.js';
import type { Statements } from './statements.js';

/** An advert fits one packet with this many. */
export const MAX_RELAYED_GROUPS = 16;
const ADVERT_MS = 1000;
/** A relay that has been silent for this long is out of range. */
const FORGOTTEN_MS = 5500;
const SOLICIT_PAUSE_MS = 200;
const MAX_RELAYS = 64;

export type RelayRole = Exclude<Role, 'caller'>;

/** What a relay in direct range has last offered. */
export interface Advert {
  user: string;
  address: string;
  role: RelayRole;
  groups: string[];
  /** How many relays in a row a packet may pass from here. */
  depth: number;
  heardAt: Millis;
}

/** The relays in direct range, and our own adverts if we are one. Both of ProSe's models: announcing, and asking. */
export class Relays {
  readonly #adverts = new Map<string, Advert>();
  readonly #offers = new Map<RelayRole, readonly string[]>();
  readonly #listeners = new Set<(advert: Advert) => void>();
  readonly #timers: Timers<'advert' | 'solicit' | 'answer'>;

  constructor(
    private readonly clock: Clock,
    private readonly settings: LinkProfile,
    private readonly statements: Statements,
  ) {
    this.#timers = new Timers(clock);
    statements.on('solicit', () => {
      if (this.#offers.size === 0 || this.#timers.isRunning('answer')) return;
      this.#timers.start('answer', SOLICIT_PAUSE_MS / 4, () => undefined);
      this.#advertise();
    });
    statements.on('advert', ({ role, groups, depth }, prove) => {
      const speaker = (role === 'repeater' || role === 'gateway') && isListOfIds(groups) ? prove() : undefined;
      if (speaker?.hops !== 0 || !speaker.claims?.roles.includes(role as RelayRole)) return;
      const { user, address } = speaker;
      const offer = { role: role as RelayRole, groups: groups as string[], depth: depth === 1 ? 1 : settings.hopLimit };
      this.#note({ user, address, ...offer, heardAt: clock.now() });
    });
  }

  inRange(role: RelayRole): Advert[] {
    const since = this.clock.now() - FORGOTTEN_MS;
    return [...this.#adverts.values()].filter((advert) => advert.role === role && advert.heardAt > since);
  }

  /** Told of every advert that is heard, until the result is called. */
  watch(listener: (advert: Advert) => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  /** The most relays that may lie between us and others in the group, or without one, in a private call. */
  hopsFor(group: string | undefined): number {
    const adverts = this.inRange('repeater').filter(({ groups }) => group === undefined || groups.includes(group));
    return Math.max(0, ...adverts.map(({ depth }) => depth));
  }

  /** What that many add to a packet's way. */
  delayOf(hops: number): Millis {
    return hops * this.settings.hopDelayMs;
  }

  /** Asks those in range to advertise now. */
  solicit(): void {
    if (this.#timers.isRunning('solicit')) return;
    this.#timers.start('solicit', SOLICIT_PAUSE_MS, () => undefined);
    this.statements.make('solicit');
  }

  /** Advertises these groups from now on, or without any list, stops. */
  offer(role: RelayRole, groups: readonly string[] | undefined): void {
    if (groups) this.#offers.set(role, groups);
    else this.#offers.delete(role);
    this.#advertise();
  }

  close(): void {
    this.#offers.clear();
    this.#timers.stopAll();
  }

  #advertise(): void {
    if (this.#offers.size === 0) return this.#timers.stop('advert');
    this.#timers.start('advert', ADVERT_MS, () => this.#advertise());
    const depth = this.inRange('repeater').length > 0 ? this.settings.hopLimit : 1;
    for (const [role, groups] of this.#offers) this.statements.make('advert', { role, groups, depth });
  }

  #note(advert: Advert): void {
    const name = `${advert.role} ${advert.address}`;
    this.#adverts.delete(name);
    this.#adverts.set(name, advert);
    const [oldest = ''] = this.#adverts.keys();
    if (this.#adverts.size > MAX_RELAYS) this.#adverts.delete(oldest);
    for (const listener of [...this.#listeners]) listener(advert);
  }
}

function isListOfIds(value: unknown): boolean {
  return Array.isArray(value) && value.length <= MAX_RELAYED_GROUPS && value.every((id) => typeof id === 'string');
}
