import { afterEach, describe, expect, jest, test } from '@jest/globals';
import { DEFAULT_TIMINGS, DRAIN_LIMIT_MS, RECALL_MS } from '@mcptt/floor-control/core';
import fc from 'fast-check';
import { simulateCall } from './testing/simulated-call.js';
import { DEAF_MS, JITTER_BUFFER_MS, speakerOf } from './testing/simulated-handset.js';
import { CALM } from './testing/simulated-links.js';

const SEED = 24_380;
const { T1, T3, T9, tail } = DEFAULT_TIMINGS;
/** TS 24.380 11.1.1: a handset repeats a Request or a Release for less than this in all. */
const RETRIES_MS = 6000;
const LONGEST_OUTAGE_MS = 1500;

afterEach(() => jest.restoreAllMocks());

const between = (min, max) => fc.noBias(fc.integer({ min, max }));
const step = (does, details = {}) =>
  fc.record({
    does: fc.constant(does),
    afterMs: fc.oneof(between(0, 60), between(0, 1200)),
    who: between(0, 59),
    ...details,
  });
const setting = {
  seed: between(1, 2 ** 30),
  priorities: fc.array(fc.constantFrom(5, 5, 100, 200, 250), { minLength: 3, maxLength: 5 }),
  policy: fc.record({
    queueing: fc.boolean(),
    queueLimit: between(1, 4),
    preemptAt: fc.constantFrom(undefined, 100, 200),
    talkLimitMs: fc.constantFrom(600, 2000),
  }),
  busMs: between(0, 40),
};

/** An owner is found, the last request gets through, everybody has the longest turn there is, and the last lets go. */
function settlingMs({ handsets, policy }) {
  const longestTurn = T1 + policy.talkLimitMs + T3 + tail + DRAIN_LIMIT_MS;
  return LONGEST_OUTAGE_MS + RECALL_MS + RETRIES_MS + handsets.length * longestTurn + DEAF_MS + RETRIES_MS;
}

function standing(world) {
  const busy = world.handsets.filter(({ isReachable, call }) => isReachable && call.floor !== 'listening');
  return {
    ...world.floor,
    busy: busy.map(({ name, call }) => `${name} is ${call.floor}`),
    unsettled: world.handsets.filter(({ unsettledPresses }) => unsettledPresses > 0).map(({ name }) => name),
  };
}
const AT_REST = { holder: undefined, queue: [], busy: [], unsettled: [] };

/** The floor must come to rest within the bound, and stay so for T9, after which anybody may ask again. */
async function expectToSettle(world) {
  const deadline = world.clock.now() + settlingMs(world);
  await world.pass(LONGEST_OUTAGE_MS + RECALL_MS);
  for (let restedMs = 0; restedMs <= T9; await world.pass(200)) {
    if (world.clock.now() >= deadline) expect(standing(world)).toEqual(AT_REST);
    restedMs = JSON.stringify(standing(world)) === JSON.stringify(AT_REST) ? restedMs + 200 : 0;
  }
}

function tally(counts, world) {
  for (const event of world.handsets.flatMap(({ told }) => told)) counts[event] = (counts[event] ?? 0) + 1;
}

function expectExercised(counts, events) {
  expect(events.filter((event) => !(counts[event] > 0))).toEqual([]);
}

describe('a floor with two edges and three to five handsets', () => {
  const incidents = fc.record({
    ...setting,
    urgencies: fc.array(fc.constantFrom(undefined, undefined, 'imminent-peril', 'emergency'), { maxLength: 5 }),
    rules: fc.record({
      override: fc.constantFrom('revoke', 'revoke', 'revoke', 'cut-in'),
      queueDiscipline: fc.constantFrom('priority', 'fifo'),
      queueTimeoutMs: fc.constantFrom(undefined, 700),
    }),
    weather: fc.record({
      loss: fc.constantFrom(0, 0.05, 0.2, 0.4),
      duplicates: fc.constantFrom(0, 0.1, 0.4),
      jitterMs: fc.constantFrom(0, 30, 150, 500),
    }),
    steps: fc.array(
      fc.oneof(
        { weight: 8, arbitrary: step('say', { frames: between(1, 40) }) },
        { weight: 6, arbitrary: step('hold', { frames: fc.constantFrom(0, 10, 150) }) },
        { weight: 2, arbitrary: step('talkOver', { frames: fc.constant(350) }) },
        { weight: 6, arbitrary: step('release') },
        { weight: 1, arbitrary: step('loseCoverage') },
        { weight: 1, arbitrary: step('leave') },
        { weight: 2, arbitrary: step('crash', { staleMs: between(0, 3000), outageMs: between(0, LONGEST_OUTAGE_MS) }) },
      ),
      { maxLength: 40, size: 'max' },
    ),
  });

  test('never has two talkers and is never stuck, whatever is pressed, lost or taken over', async () => {
    const counts = { crash: 0, leave: 0, loseCoverage: 0 };
    const property = fc.asyncProperty(incidents, async ({ steps, policy, rules, ...options }) => {
      const world = await simulateCall({ ...options, policy: { ...policy, ...rules } });
      const reachable = () => world.handsets.filter(({ isReachable }) => isReachable);
      for (const { does, afterMs, who, frames, ...crash } of steps) {
        await world.pass(afterMs);
        // Two stay, so that there is somebody to talk to at the end.
        if (['leave', 'loseCoverage'].includes(does) && reachable().length === 2) continue;
        if (does === 'crash') world.floorControl.crash(crash);
        else world.handsets[who % world.handsets.length][does](frames);
        if (does in counts) counts[does]++;
      }

      world.air.weather = CALM;
      await expectToSettle(world);
      expect(world.watch.violations).toEqual([]);
      for (const { told, requests } of world.handsets) {
        expect(told.filter((event) => /^(granted|denied)/.test(event))).toHaveLength(requests);
      }
      tally(counts, world);

      const [talker, ...listeners] = reachable();
      for (const { played } of listeners) played.length = 0;
      const words = talker.say(20);
      await world.pass(1000);
      for (const { played } of listeners) expect(played).toEqual(words);
      expect(world.watch.violations).toEqual([]);
    });
    await fc.assert(property, { seed: SEED, numRuns: 150 });
    expectExercised(counts, [
      ...['granted', 'queued', 'crash', 'leave', 'loseCoverage', 'denied queue-timeout'],
      ...['pre-empted', 'too-long', 'no-permission', 'other'].map((cause) => `revoked ${cause}`),
      ...['floor-taken', 'queue-full', 'retry-later', 'withdrawn', 'no-answer'].map((cause) => `denied ${cause}`),
    ]);
  });

  const conversations = fc.record({
    ...setting,
    // A frame crosses the air twice and the bus once, and the three together stay within the jitter buffer.
    busMs: between(0, JITTER_BUFFER_MS / 6),
    weather: fc.constant({ loss: 0, duplicates: 0.3, jitterMs: JITTER_BUFFER_MS * 0.4 }),
    steps: fc.array(step('say', { frames: between(1, 50) }), { maxLength: 20, size: 'max' }),
  });

  test('plays every frame to every listener, once and in order, if datagrams are only reordered and repeated', async () => {
    const counts = {};
    const property = fc.asyncProperty(conversations, async ({ steps, ...options }) => {
      const world = await simulateCall(options);
      for (const { afterMs, who, frames } of steps) {
        await world.pass(afterMs);
        const handset = world.handsets[who % world.handsets.length];
        if (handset.call.floor === 'listening') handset.say(frames);
      }
      await expectToSettle(world);
      for (const { name, played } of world.handsets) {
        expect(played).toEqual(world.spoken.filter((words) => speakerOf(words) !== name));
      }
      expect(world.watch.violations).toEqual([]);
      tally(counts, world);
    });
    await fc.assert(property, { seed: SEED, numRuns: 60 });
    expectExercised(counts, ['granted', 'queued', 'revoked pre-empted', 'revoked too-long']);
  });
});

test('a talker who loses coverage hands the floor to the next in line, whose first syllable has been kept', async () => {
  const world = await simulateCall();
  const [alice, bob, carol] = world.handsets;
  alice.hold(500);
  await world.pass(200);
  const words = bob.say(10);
  alice.loseCoverage();
  await world.pass(T1 - 100);
  expect(world.floor).toEqual({ holder: 'alice', queue: ['bob'] });
  await world.pass(1000);
  expect(bob.told).toEqual(['queued', 'granted']);
  expect(carol.played.slice(-11)).toEqual([expect.stringMatching(/^alice/), ...words]);
});

test('a talker who hears nothing for 70 s keeps the floor, and after 70 s of silence everybody is still there', async () => {
  const world = await simulateCall({ priorities: [5, 5], policy: { talkLimitMs: 120_000 } });
  const [alice, bob] = world.handsets;
  const broadcast = alice.say(3500);
  await world.pass(140_000);
  const reply = bob.say(5);
  await world.pass(1000);
  expect([alice.told, bob.played, alice.played]).toEqual([['granted'], broadcast, reply]);
});

test('a chief cuts in on a talker at another edge, and a listener hears the one and then the other', async () => {
  const world = await simulateCall({ priorities: [5, 200, 5], policy: { preemptAt: 200, queueing: false } });
  const [alice, chief, carol] = world.handsets;
  const cutShort = alice.hold(500);
  await world.pass(500);
  const order = chief.say(25);
  await world.pass(1500);
  expect([alice.told, chief.told]).toEqual([['granted', 'revoked pre-empted'], ['granted']]);
  expect(carol.played).toEqual([...cutShort.slice(0, world.spoken.length - order.length), ...order]);
  expect(alice.played).toEqual(order);
});

test('a burst goes on unbroken through a take-over from a snapshot that knows neither talker nor queue', async () => {
  const world = await simulateCall();
  const [alice, bob, carol] = world.handsets;
  const first = alice.say(200);
  await world.pass(200);
  const second = bob.say(10);
  await world.pass(200);
  world.floorControl.crash({ staleMs: 450, outageMs: 1000 });
  await world.pass(1200);
  expect(world.floor).toEqual({ holder: 'alice', queue: ['bob'] });
  await world.pass(4000);
  expect(carol.played).toEqual([...first, ...second]);
  expect(standing(world)).toEqual(AT_REST);
});

test('on a dual floor the first talker is not revoked, and is heard again after the chief', async () => {
  const world = await simulateCall({ priorities: [5, 200, 5], policy: { preemptAt: 200, override: 'dual-floor' } });
  const [alice, chief, carol] = world.handsets;
  const report = alice.say(150);
  await world.pass(500);
  const order = chief.say(25);
  await world.pass(4000);
  expect([alice.told, chief.told]).toEqual([['granted'], ['granted']]);
  expect(alice.played).toEqual(order);
  expect(carol.played.join()).toContain(order.join());
  expect(carol.played.slice(-50)).toEqual(report.slice(-50));
});
