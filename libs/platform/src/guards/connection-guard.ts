import { type Cancel, type Clock, systemClock } from '@mcptt/time';
import { countRefusal } from './limits.js';

/** From the first octet of a message to its last. */
export const SLOW_SENDER_MS = 10_000;

export type ConnectionLimit = 'connections' | 'connection-memory' | 'slow-sender';

const CAUSES: Record<ConnectionLimit, string> = {
  connections: 'there are too many connections',
  'connection-memory': 'connections hold too much memory',
  'slow-sender': `a message took more than ${SLOW_SENDER_MS / 1000} s to arrive`,
};

export interface GuardedConnection {
  /** What is held of a message that has not come whole. */
  readonly unfinishedOctets: number;
  readonly unsentOctets: number;
  /** Closes it, and tells the peer why if its protocol has a way. */
  cutOff(limit: ConnectionLimit, cause: string): void;
}

export interface ConnectionLimits {
  connections: number;
  /** Unfinished and unsent, over all of them. */
  octets: number;
}

/**
 * Bounds the connections of a server, and what they hold. It has no limit by address, since a carrier's NAT or an
 * ingress has thousands of clients at one. Instead a stranger, for whom nobody has vouched, is the first to go.
 */
export class ConnectionGuard {
  /** By how many each is vouched for. */
  readonly #vouchers = new Map<GuardedConnection, number>();
  /** Oldest first. */
  readonly #strangers = new Set<GuardedConnection>();
  /** What each held when it was last looked at, if anything. */
  readonly #held = new Map<GuardedConnection, number>();
  readonly #deadlines = new Map<GuardedConnection, Cancel>();
  #octets = 0;

  constructor(
    private readonly limits: ConnectionLimits,
    private readonly clock: Clock = systemClock,
  ) {}

  /** With no room, the oldest stranger is cut off, which may be this one. */
  opened(connection: GuardedConnection): void {
    this.#vouchers.set(connection, 0);
    this.#strangers.add(connection);
    if (this.#vouchers.size <= this.limits.connections) return;
    const [oldest = connection] = this.#strangers;
    this.#cutOff(oldest, 'connections');
  }

  /** Its client has proved itself. That holds until the result is called. */
  vouchFor(connection: GuardedConnection): Cancel {
    this.#addVouchers(connection, 1);
    return () => this.#addVouchers(connection, -1);
  }

  /** A whole message has come, so the next has its own time. */
  finished(connection: GuardedConnection): void {
    this.#deadlines.get(connection)?.();
    this.#deadlines.delete(connection);
  }

  /** After each read and each write. */
  used(connection: GuardedConnection): void {
    if (!this.#vouchers.has(connection)) return;
    if (connection.unfinishedOctets === 0) this.finished(connection);
    else if (!this.#deadlines.has(connection)) {
      const cutOff = (): void => this.#cutOff(connection, 'slow-sender');
      this.#deadlines.set(connection, this.clock.after(SLOW_SENDER_MS, cutOff));
    }
    this.#weigh(connection);
    if (this.#octets > this.limits.octets) this.#makeRoom();
  }

  closed(connection: GuardedConnection): void {
    this.finished(connection);
    this.#weigh(connection, 0);
    this.#vouchers.delete(connection);
    this.#strangers.delete(connection);
  }

  #addVouchers(connection: GuardedConnection, more: number): void {
    const before = this.#vouchers.get(connection);
    if (before === undefined) return;
    this.#vouchers.set(connection, before + more);
    if (before + more > 0) this.#strangers.delete(connection);
    else this.#strangers.add(connection);
  }

  #weigh(connection: GuardedConnection, octets = connection.unfinishedOctets + connection.unsentOctets): void {
    this.#octets += octets - (this.#held.get(connection) ?? 0);
    if (octets > 0) this.#held.set(connection, octets);
    else this.#held.delete(connection);
  }

  /** It frees a quarter, so that the next read does not bring it back here. */
  #makeRoom(): void {
    for (const connection of this.#held.keys()) this.#weigh(connection);
    const holders = [...this.#held.keys()];
    for (const connection of new Set([...holders.filter((each) => this.#strangers.has(each)), ...holders]))
      if (this.#octets > 0.75 * this.limits.octets) this.#cutOff(connection, 'connection-memory');
  }

  #cutOff(connection: GuardedConnection, limit: ConnectionLimit): void {
    this.closed(connection);
    countRefusal(limit);
    connection.cutOff(limit, CAUSES[limit]);
  }
}
