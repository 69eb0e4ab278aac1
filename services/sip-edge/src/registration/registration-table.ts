import type { Clock, Millis } from '@mcptt/time';

/** One with more text than this counts as several. */
const USUAL_CHARACTERS = 1024;

export interface Registration {
  contact: string;
  /** The secret in its Service-Route. */
  route: string;
  /** Its Path. */
  routes: string[] | undefined;
  takesKeys: boolean | undefined;
  until: Millis;
}

/** By client. Anyone can register without a token, so this is bounded, and nothing reaches Redis until a token does. */
export class RegistrationTable {
  /** Least recently refreshed first. */
  readonly #entries = new Map<string, { registration: Registration; weight: number }>();
  #weight = 0;

  constructor(
    private readonly capacity: number,
    private readonly clock: Clock,
  ) {}

  get(client: string): Registration | undefined {
    return this.#entries.get(client)?.registration;
  }

  set(client: string, registration: Registration): void {
    const { contact, route, routes = [] } = registration;
    const weight = Math.ceil([client, contact, route, ...routes].join('').length / USUAL_CHARACTERS);
    this.delete(client);
    this.#entries.set(client, { registration, weight });
    this.#weight += weight;
    for (const [oldest, entry] of this.#entries) {
      if (oldest === client || (entry.registration.until > this.clock.now() && this.#weight <= this.capacity)) break;
      this.delete(oldest);
    }
  }

  delete(client: string): void {
    this.#weight -= this.#entries.get(client)?.weight ?? 0;
    this.#entries.delete(client);
  }
}
