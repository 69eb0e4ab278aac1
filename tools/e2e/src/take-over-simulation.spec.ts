// The partition library and the floor, with real relays and SDK calls. SEEDS=10000 runs more schedules than CI does.
import { afterEach, expect, jest, test } from '@jest/globals';
import { PARTITION_COUNT } from '@mcptt/contracts';
import { simulateCall } from './testing/simulated-call.js';
import { SimulatedCluster } from './testing/simulated-cluster.js';
import { speakerOf } from './testing/simulated-handset.js';
import { seededRandom } from './testing/simulated-links.js';
import { LEASE_MS } from './testing/simulated-replica.js';

const SEEDS = Number(process.env.SEEDS ?? 100);
const FIRST_SEED = Number(process.env.FIRST_SEED ?? 1);
/** On a slower bus, frames may trail the end of their burst, and a new owner may miss an edge. There is still one talker. */
const PROMPT_MS = 40;
const SETTLING_LIMIT_MS = 60_000;

afterEach(() => jest.restoreAllMocks());

const start = (seed, busMs) => simulateCall({ seed, busMs, priorities: [5, 5, 5, 5], FloorControl: SimulatedCluster });

/** Whoever is granted the floor must not have pressed after another was told that they wait. */
function watchQueue({ handsets, clock, watch }) {
  const queuedAt = new Map();
  for (const handset of handsets) {
    const { call, name } = handset;
    call.on('queued', () => queuedAt.has(name) || queuedAt.set(name, clock.now()));
    call.on('denied', () => queuedAt.delete(name));
    call.on('granted', () => {
      queuedAt.delete(name);
      for (const [other, at] of queuedAt) if (at < handset.pressedAt) watch.report(`${name} overtook ${other}`);
    });
  }
}

async function settle(world) {
  const { floorControl: cluster, handsets, clock } = world;
  const isAtRest = () => {
    const replicas = [...cluster.replicas.values()];
    return (
      replicas.every(({ state }) => state === 'running') &&
      replicas.reduce((sum, { partitions }) => sum + partitions.count, 0) === PARTITION_COUNT &&
      cluster.arbiter?.view !== undefined &&
      world.floor.holder === undefined &&
      handsets.every(({ call }) => call.floor === 'listening')
    );
  };
  for (const deadline = clock.now() + SETTLING_LIMIT_MS; !isAtRest(); await world.pass(100))
    if (clock.now() > deadline) return world.watch.report('the floor never came to rest');
}

/** Resolves to the world, with whatever has gone wrong in `watch.violations`. */
async function runSchedule(seed, { hasEpochs = true } = {}) {
  const random = seededRandom(seed * 7919);
  const upTo = (most) => Math.floor(random() * (most + 1));
  const pick = (choices) => choices[upTo(choices.length - 1)];
  const busMs = pick([1, 10, PROMPT_MS, 150, 300]);
  const world = await start(seed, busMs);
  const { floorControl: cluster, handsets, watch, clock } = world;
  cluster.hasEpochs = hasEpochs;
  if (busMs <= PROMPT_MS) watchQueue(world);

  let faultsEndAt = 0;
  const lasting = (most) => {
    const ms = 100 + upTo(most);
    faultsEndAt = Math.max(faultsEndAt, clock.now() + ms + 300);
    return ms;
  };
  const say = () => {
    const handset = pick(handsets);
    if (handset.call.floor !== 'listening') return;
    handset.pressedAt = clock.now();
    handset.say(1 + upTo(60));
  };
  const strike = (fault) => () => {
    const replica = (random() < 0.8 && cluster.owner) || pick([...cluster.replicas.values()]);
    if (replica) fault(replica);
  };
  const deeds = [
    ...new Array(9).fill(say),
    strike((replica) => cluster.crash(replica, lasting(2000))),
    strike((replica) => cluster.stop(replica, lasting(2000))),
    strike((replica) => cluster.pause(replica, lasting(2 * LEASE_MS))),
    strike((replica) => cluster.pause(replica, lasting(2 * LEASE_MS))),
    strike((replica) => cluster.isolate(replica, lasting(3 * LEASE_MS))),
    () => cluster.hangRedis(lasting(3000), { failsOver: random() < 0.5, lagMs: upTo(300) }),
  ];
  for (let step = 0; step < 16; step++) {
    await world.pass(upTo(pick([30, 800])));
    pick(deeds)();
  }
  await world.pass(faultsEndAt - clock.now());
  await settle(world);

  // The call goes on.
  const words = handsets[0].say(20);
  await world.pass(200);
  await settle(world);
  await world.pass(500 + busMs);
  for (const { name, played, told } of handsets) {
    const expected = busMs <= PROMPT_MS ? world.spoken : words.slice(0, 1);
    const missed = expected.filter((frame) => speakerOf(frame) !== name && !played.includes(frame));
    if (missed.length > 0) watch.report(`${name} missed ${missed.length} frames from "${missed[0]}"`);
    if (busMs <= PROMPT_MS && told.some((event) => event.startsWith('revoked'))) watch.report(`${name} was cut off`);
  }
  jest.restoreAllMocks();
  return world;
}

test(
  'through crashes, pauses, delays and failovers of Redis, a call keeps its one talker, its queue and every frame',
  async () => {
    const [failures, totals] = [[], { takeOvers: 0, staleNotices: 0 }];
    for (let seed = FIRST_SEED; seed < FIRST_SEED + SEEDS && failures.length < 10; seed++) {
      const { watch, floorControl, bus } = await runSchedule(seed);
      if (watch.violations.length > 0) failures.push(`seed ${seed}, bus ${bus.longestMs}: ${watch.violations[0]}`);
      for (const total in totals) totals[total] += floorControl[total];
    }
    expect(failures).toEqual([]);
    expect(totals.takeOvers).toBeGreaterThan(SEEDS);
    expect(totals.staleNotices).toBeGreaterThan(SEEDS / 10);
  },
  60_000 + 1000 * SEEDS,
);

test('without epochs, a schedule that is harmless with them breaks a call', async () => {
  const violationsOf = async (seed, hasEpochs) => (await runSchedule(seed, { hasEpochs })).watch.violations;
  let seed = 1;
  while (seed < 300 && (await violationsOf(seed, false)).length === 0) seed++;
  expect(await violationsOf(seed, false)).not.toEqual([]);
  expect(await violationsOf(seed, true)).toEqual([]);
});

test.each([0, 60, 125, 190, 249])('a press is answered within 1 s of a crash %i ms into a round', async (phaseMs) => {
  const world = await start(1, 5);
  const [alice, bob] = world.handsets;
  alice.hold(500);
  await world.pass(500 + phaseMs);
  world.floorControl.crash(world.floorControl.owner, 5000);
  bob.say(5);
  await world.pass(1000);
  expect([alice.told, bob.told]).toEqual([['granted'], ['queued']]);
});

test('a replica that has let go of a floor does not make it anew while it waits to give the lease back', async () => {
  const world = await start(1, 5);
  const { floorControl: cluster } = world;
  const { owner } = cluster;
  cluster.hangRedis(1000, { failsOver: false, lagMs: 0 });
  cluster.tellRoster();
  cluster.stop(owner, 5000);
  await new Promise(setImmediate);
  await world.pass(100);
  expect([owner.partitions.count > 0, owner.floors.all.size]).toEqual([true, 0]);
});
