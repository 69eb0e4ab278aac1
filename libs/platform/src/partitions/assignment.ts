import { hash, PARTITION_COUNT } from '@mcptt/contracts';

export interface Lease {
  /** Empty once released. */
  owner: string;
  epoch: number;
}

/** What Redis says: the replicas that are alive, and the last lease on each partition. */
export interface LeaseTable {
  members: string[];
  leases: Map<number, Lease>;
}

export interface Plan {
  /** Ours by right, and free to take. */
  claim: number[];
  /** Held by us, but another replica's by right. */
  handOver: number[];
  /** Leased to us and another's by right, but not held: Redis was too slow while we took it over or gave it up. */
  release: number[];
  /** Taken from us while we were not looking. */
  lost: number[];
  /** Whether we hold all that is ours by right, and nothing else. */
  settled: boolean;
}

/** What one replica should do next. Every replica works out the same assignment, so none has to lead. */
export function plan(
  self: string,
  held: ReadonlyMap<number, number>,
  { members, leases }: LeaseTable,
  busy: readonly number[] = [],
): Plan {
  const shared = shareEvenly(busy, members);
  const result: Plan = { claim: [], handOver: [], release: [], lost: [], settled: true };
  for (let partition = 0; partition < PARTITION_COUNT; partition++) {
    const lease = leases.get(partition);
    const ours = (shared.get(partition) ?? rendezvous(String(partition), members)) === self;
    if (!held.has(partition)) {
      if (ours && (!lease || lease.owner === self || !members.includes(lease.owner))) result.claim.push(partition);
      if (!ours && lease?.owner === self) result.release.push(partition);
    } else if (lease?.owner !== self || lease.epoch !== held.get(partition)) result.lost.push(partition);
    else if (!ours) result.handOver.push(partition);
    if (ours !== held.has(partition) || result.lost.length > 0) result.settled = false;
  }
  return result;
}

/** Hashing with bounded loads. A partition is in `busy` once for each piece of work, and no member gets above its share. */
function shareEvenly(busy: readonly number[], members: readonly string[]): Map<number, string | undefined> {
  const owners = new Map<number, string | undefined>();
  const loadOf = (member: string): number => busy.filter((partition) => owners.get(partition) === member).length;
  for (const partition of new Set(busy.toSorted((a, b) => a - b))) {
    owners.set(
      partition,
      rendezvous(
        String(partition),
        members.filter((member) => loadOf(member) < busy.length / members.length),
      ),
    );
  }
  return owners;
}

/** Rendezvous hashing: when a candidate comes or goes, only its own keys move. */
export function rendezvous(key: string, candidates: readonly string[]): string | undefined {
  let best: { candidate: string; score: number } | undefined;
  for (const candidate of candidates.toSorted()) {
    const score = hash(`${candidate}/${key}`);
    if (!best || score > best.score) best = { candidate, score };
  }
  return best?.candidate;
}
