import type { Limit } from '@mcptt/platform';
import type { Load } from '@mcptt/sip';
import type { Clock } from '@mcptt/time';
import { Allowances } from './allowances.js';

export const RATES = {
  /** A dispatcher who joins 256 calls at once needs about half of this. */
  requests: { atOnce: 1000, perSecond: 100 },
  /** Apart from the above, so that nothing else can use it up. */
  emergencies: { atOnce: 100, perSecond: 10 },
  failedSignIns: { atOnce: 20, perSecond: 0.2 },
  /** Of one address. Past it nothing is refused: those who come from there only wait behind all others. */
  fruitless: { atOnce: 1000, perSecond: 50 },
};
/** What a claim of urgency counts for among the fruitless requests, if nobody signs in by it. */
const FALSE_ALARM = 10;

/** The share of the edge's capacity at which each is shed. */
export const SHARES = { stranger: 0.8, member: 1, 'in-call': 1.25, emergency: 2 };

export interface Visitor {
  /** A member has signed in at this edge. A request in a dialog is of a call or a subscription that has been let in. */
  standing: 'stranger' | 'member' | 'in-call';
  /** Whose allowance it takes, if anybody's. */
  sender: string | undefined;
  /** Whose failed sign-ins it counts among. */
  client: string;
  address: string;
  /** Reads the body, and so is asked only if it matters. */
  claimsEmergency(): boolean;
}

export interface TurnedAway {
  limit: Limit;
  status: number;
  cause: string;
  retryAfter?: number;
}

// A client's own excess gets 480, since 503 would make its proxy give this server up.
const TOO_FAST: TurnedAway = {
  limit: 'request-rate',
  status: 480,
  cause: 'too many requests from this client',
  retryAfter: 1,
};
const LOCKED: TurnedAway = { limit: 'sign-in', status: 480, cause: 'too many failed sign-ins', retryAfter: 5 };
export const OVERLOADED: TurnedAway = { limit: 'overload', status: 503, cause: 'the SIP edge is overloaded' };

/** Which requests an edge takes on at all. A stranger's claim of an emergency counts for nothing here. */
export class Door {
  readonly #requests: Allowances;
  readonly #emergencies: Allowances;
  readonly #failedSignIns: Allowances;
  readonly #fruitless: Allowances;

  constructor(
    clock: Clock,
    private readonly capacity: Load,
  ) {
    this.#requests = new Allowances(clock, RATES.requests);
    this.#emergencies = new Allowances(clock, RATES.emergencies);
    this.#failedSignIns = new Allowances(clock, RATES.failedSignIns);
    this.#fruitless = new Allowances(clock, RATES.fruitless);
  }

  /** `load` includes the request. */
  judge(visitor: Visitor, load: Load): TurnedAway | undefined {
    const { standing, sender, client } = visitor;
    const share = Math.max(load.transactions / this.capacity.transactions, load.octets / this.capacity.octets);
    if (standing === 'stranger' && !this.#failedSignIns.hasAny(client)) return LOCKED;
    const isTooFast = sender !== undefined && !this.#requests.take(sender);
    const refusal = isTooFast ? TOO_FAST : share > SHARES[standing] ? OVERLOADED : undefined;
    return refusal && share <= SHARES.emergency && this.letsEmergencyPast(visitor) ? undefined : refusal;
  }

  /** Takes one of the sender's emergencies, if the request is one. */
  letsEmergencyPast(visitor: Visitor): boolean {
    const sender = visitor.sender ?? visitor.client;
    const mayClaim = visitor.standing !== 'stranger' && this.#emergencies.hasAny(sender);
    return mayClaim && visitor.claimsEmergency() && this.#emergencies.take(sender);
  }

  /** A stranger's request has been dealt with, and has proved nothing. */
  noteFruitless({ client, address }: Visitor, { wasUrgent = false, hasFailedSignIn = false }): void {
    this.#fruitless.take(address, wasUrgent ? FALSE_ALARM : 1);
    if (hasFailedSignIn) this.#failedSignIns.take(client);
  }

  suspects({ standing, address }: Visitor): boolean {
    return standing === 'stranger' && !this.#fruitless.hasAny(address);
  }
}
