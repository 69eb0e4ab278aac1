import { BERTH_LEASE_MS } from '@mcptt/contracts';
import type { Clock } from '@mcptt/time';
import type { AddressBook } from './address-book.js';
import { Berth } from './berth.js';
import type { Leg } from './leg.js';
import type { Outlet } from './links.js';

/** The pre-established sessions of one edge, and which leg is in each. */
export class Berths {
  readonly #byId = new Map<string, Berth>();
  readonly #byOccupant = new Map<Leg, Berth>();

  constructor(
    private readonly addresses: AddressBook,
    private readonly clock: Clock,
    private readonly outlet: Outlet,
  ) {}

  get size(): number {
    return this.#byId.size;
  }

  get expired(): Berth[] {
    return [...this.#byId.values()].filter(({ leasedUntil }) => leasedUntil <= this.clock.now());
  }

  get(id: string): Berth | undefined {
    return this.#byId.get(id);
  }

  occupiedBy(leg: Leg): Berth | undefined {
    return this.#byOccupant.get(leg);
  }

  add(keeper: Leg): void {
    const berth = new Berth(keeper, this.clock.now() + BERTH_LEASE_MS, this.clock, this.outlet);
    this.#byId.set(keeper.id, berth);
    this.#byOccupant.set(keeper, berth);
  }

  /** False if there is no such berth. */
  renew(id: string): boolean {
    const berth = this.#byId.get(id);
    if (berth) berth.leasedUntil = this.clock.now() + BERTH_LEASE_MS;
    return berth !== undefined;
  }

  /** Gives the berth's ports to `leg`. Whoever had them is left with none. */
  seat(berth: Berth, leg: Leg): void {
    this.addresses.handOver(berth.occupant, leg);
    this.#byOccupant.delete(berth.occupant);
    this.#byOccupant.set(leg, berth);
    berth.occupant = leg;
  }

  /** A leg that is in a call keeps the ports until that has closed it. */
  remove(berth: Berth): void {
    berth.stop();
    this.#byId.delete(berth.keeper.id);
    this.#byOccupant.delete(berth.occupant);
  }
}
