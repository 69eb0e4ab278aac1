// What `Partitions` needs from Redis and from the bus. With these and a clock, it also runs in a simulation.
import type { Stamp } from '@mcptt/contracts';
import type { Millis } from '@mcptt/time';
import type { LeaseTable } from './assignment.js';

export interface Renewal {
  held?: ReadonlyMap<number, number>;
  claim?: number[];
  release?: number[];
  /** Replicas that are to lose their leases now, unless they have renewed them meanwhile. */
  depose?: string[];
  leave?: boolean;
}

export interface Standing extends LeaseTable {
  /** The members that have missed a renewal. */
  overdue: string[];
}

export interface LeaseTerms {
  instance: string;
  leaseMs: Millis;
  overdueMs: Millis;
}

/** The leases and snapshots of one service. A lease holds for as long as its owner keeps its membership alive. */
export interface PartitionStore {
  renew(terms: LeaseTerms, renewal: Renewal): Promise<Standing>;
  /** Shuts out earlier owners, and returns what they wrote. Undefined if a later owner has shut us out. */
  load(stamp: Stamp): Promise<Map<string, string> | undefined>;
  /** An empty snapshot deletes its key. Nothing is written for an owner that has been shut out. */
  write(stamp: Stamp, snapshots: [key: string, json: string][]): Promise<void>;
}

/** The other replicas of the service. */
export interface Peers {
  readonly isConnected: boolean;
  announce(stamps: Stamp[]): void;
  onAnnounced(listener: (stamps: Stamp[]) => void): void;
  /** Whether the replica has left the bus, as a process does when it dies. One that is only slow has not. */
  isGone(instance: string): Promise<boolean>;
}
