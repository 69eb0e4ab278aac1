import { describe, expect, test } from '@jest/globals';
import { PARTITION_COUNT } from '@mcptt/contracts';
import { plan, rendezvous } from './assignment.js';

const ALL = Array.from({ length: PARTITION_COUNT }, (_, partition) => partition);
const shareOf = (self, members) => ALL.filter((partition) => rendezvous(String(partition), members) === self);
const heldOf = (partitions, epoch = 1) => new Map(partitions.map((partition) => [partition, epoch]));
const leasesOf = (partitions, owner, epoch = 1) => new Map(partitions.map((each) => [each, { owner, epoch }]));

describe('rendezvous hashing', () => {
  const keys = Array.from({ length: 3000 }, (_, i) => `user-${i}`);
  const choices = (candidates) => keys.map((key) => rendezvous(key, candidates));

  test('chooses nobody from nobody', () => {
    expect(rendezvous('key', [])).toBeUndefined();
  });

  test('does not depend on the order of the candidates', () => {
    expect(choices(['c', 'a', 'b'])).toEqual(choices(['a', 'b', 'c']));
  });

  test('spreads similar keys over similar names to within a tenth', () => {
    const names = ['edge-1', 'edge-2', 'edge-3'];
    const chosen = choices(names);
    const counts = names.map((name) => chosen.filter((choice) => choice === name).length);
    expect(counts.filter((count) => Math.abs(count - 1000) > 100)).toEqual([]);
  });

  test('moves keys only to a candidate that has come', () => {
    const before = choices(['a', 'b', 'c']);
    const moved = choices(['a', 'b', 'c', 'd']).filter((choice, i) => choice !== before[i]);
    expect(new Set(moved)).toEqual(new Set(['d']));
  });
});

describe("a replica's plan", () => {
  const members = ['a', 'b'];
  const [ours, theirs] = members.map((member) => shareOf(member, members));

  test('claims a share that, with those of the others, covers every partition once', () => {
    const table = { members: ['a', 'b', 'c'], leases: new Map() };
    const claims = table.members.flatMap((self) => plan(self, new Map(), table).claim);
    expect(claims.toSorted((x, y) => x - y)).toEqual(ALL);
  });

  test.each([
    { verdict: 'claims', lease: 'has been released', owner: '', claim: ours },
    { verdict: 'claims', lease: "is a dead replica's", owner: 'dead', claim: ours },
    { verdict: 'claims', lease: 'is its own from before a restart', owner: 'a', claim: ours },
    { verdict: 'waits for', lease: "is still a live replica's", owner: 'b', claim: [] },
  ])('$verdict a partition of its share whose lease $lease', ({ owner, claim }) => {
    const leases = leasesOf(ALL, owner);
    expect(plan('a', new Map(), { members, leases })).toMatchObject({ claim, handOver: [], lost: [], settled: false });
  });

  test("releases a lease on another's share that it has but does not hold, for which the other would wait for ever", () => {
    expect(plan('a', heldOf(ours), { members, leases: leasesOf(ALL, 'a') }).release).toEqual(theirs);
  });

  test("hands a newcomer's share over, and keeps the rest", () => {
    const result = plan('a', heldOf(ALL), { members, leases: leasesOf(ALL, 'a') });
    expect(result).toEqual({ claim: [], handOver: theirs, release: [], lost: [], settled: false });
  });

  test('hands everything over once the replica is no longer a member', () => {
    expect(plan('a', heldOf(ours), { members: ['b'], leases: leasesOf(ours, 'a') }).handOver).toEqual(ours);
  });

  test.each([
    { lease: 'has another owner', leases: leasesOf(ours, 'b') },
    { lease: 'has another epoch', leases: leasesOf(ours, 'a', 2) },
    { lease: 'has vanished', leases: new Map() },
  ])('gives up a partition whose lease $lease', ({ leases }) => {
    expect(plan('a', heldOf(ours), { members, leases })).toMatchObject({ claim: [], handOver: [], lost: ours });
  });

  test('is empty and settled when the replica holds exactly its share', () => {
    const result = plan('a', heldOf(ours), { members, leases: leasesOf(ours, 'a') });
    expect(result).toEqual({ claim: [], handOver: [], release: [], lost: [], settled: true });
  });
});

test.each([2, 3, 4])('%i replicas share eight busy partitions evenly, wherever those hash to', (count) => {
  const members = ['a', 'b', 'c', 'd'].slice(0, count);
  for (let first = 0; first < 50; first++) {
    const busy = Array.from({ length: 8 }, (_, index) => (first + 7 * index) % 64);
    const claims = members.map((self) => plan(self, new Map(), { members, leases: new Map() }, busy).claim);
    expect(claims.flat()).toHaveLength(64);
    expect(Math.max(...claims.map((claim) => claim.filter((partition) => busy.includes(partition)).length))).toBe(
      Math.ceil(8 / count),
    );
  }
});
