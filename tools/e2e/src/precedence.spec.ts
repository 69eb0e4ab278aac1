import { describe, expect, test } from '@jest/globals';
import { rendezvous } from '@mcptt/platform';
import { callOf } from './testing/calls.js';
import { fleetWith } from './testing/fleet.js';
import { intercepted, recordingInto } from './testing/links.js';
import { numberedFrames, say } from './testing/speech.js';
import { useSystem } from './testing/system.js';
import { next, until } from './testing/waiting.js';

const users = [
  ...['recorder', 'logger'].map((id) => ({ id, rights: { losingAudio: true } })),
  { id: 'control', rights: { cancelRequests: true } },
];
const members = ['alice', 'bob', 'carol', 'dave', 'chief', 'recorder', 'logger', 'control'];
const settings = {
  revoke: { preemptAt: 200 },
  losing: { preemptAt: 200, losingAudio: true },
  'cut-in': { override: 'cut-in' },
  dual: { preemptAt: 200, override: 'dual-floor', losingAudio: true },
  fifo: { queueDiscipline: 'fifo' },
  full: { queueLimit: 1 },
  timeout: { queueTimeout: 1 },
  cancel: {},
  retry: { queueing: false },
};
const groups = Object.fromEntries(Object.entries(settings).map(([id, own]) => [id, { members, ...own }]));
const system = useSystem({ fleet: fleetWith(groups, users), args: ['--replicas', 'media-edge=2'] });

const EDGES = ['media-edge-1', 'media-edge-2'];
const [FIRST, SECOND] = [1, 2];
const burstsIn = (payloads) => [...new Set(payloads.map(([burst]) => burst))];

/**
 * A call whose users take turns on the two media edges. `losing` is what each has got as the second stream, and `link`
 * can keep floor messages from the first.
 */
async function spreadCall(group, names) {
  const ids = Array.from({ length: 64 }, (_, index) => `urn:uuid:radio-${index}`);
  const on = (user, edge) => ({ clientId: ids.find((id) => rendezvous(`${user} ${id}`, EDGES) === edge) });
  const handsets = Object.fromEntries(names.map((user, index) => [user, on(user, EDGES[index % 2])]));
  const link = { isDeaf: false };
  handsets[names[0]].through = intercepted(
    ({ kind, way, octets }, forward) => (link.isDeaf && kind === 'floor' && way === 'down') || forward(octets),
  );
  const { calls, clients } = await callOf(system, group, names, { handsets });
  const legs = [Math.ceil(names.length / 2), Math.floor(names.length / 2)];
  await until(async () => String(await system.metric('media-edge', 'media_legs')) === String(legs));
  const losing = calls.map((call) => {
    const frames = [];
    call.on('losingFrame', ({ talker, payload }) => frames.push({ talker, payload: Uint8Array.from(payload) }));
    return frames;
  });
  return { calls, clients, losing, link };
}

/** Has the floor, and talks until it is stopped. Resolves once `listener` hears it. */
async function talkOn(call, listener) {
  const heard = next(listener, 'frame');
  await call.press();
  const sent = call.send(numberedFrames(1000, FIRST));
  await heard;
  return { sent };
}

/**
 * Who has got, in either stream, what Alice said in the middle of the override. At its two ends, a frame that is for
 * everybody may cross the Floor Taken, and so be taken for losing audio.
 */
function gotLosingAudio(clients, losing) {
  const recorded = losing[clients.findIndex(({ user }) => user === 'recorder')];
  const middle = recorded[recorded.length >> 1];
  expect([middle.talker, middle.payload[0]]).toEqual(['alice', FIRST]);
  const allOf = ({ heard }, index) => [
    ...heard.flatMap(({ payloads }) => payloads),
    ...losing[index].map(({ payload }) => payload),
  ];
  return clients
    .filter((client, index) => allOf(client, index).some((payload) => String(payload) === String(middle.payload)))
    .map(({ user }) => user);
}

describe('an override, across two media edges,', () => {
  test.each([
    ['revoke', 'chief'],
    ['cut-in', 'dave'],
  ])('by %s stops the talker, who is told why and hears all of %s', async (group, overrider) => {
    const { calls, clients, losing } = await spreadCall(group, ['alice', overrider, 'bob', 'recorder']);
    const { sent } = await talkOn(calls[0], calls[3]);
    const revoked = next(calls[0], 'revoked');

    await say(calls[1], numberedFrames(10, SECOND));
    expect([await revoked, await sent]).toEqual(['pre-empted', false]);
    for (const { heard } of clients.toSpliced(1, 1)) {
      const last = await until(() => heard.find(({ talker }) => talker === overrider));
      expect(last.payloads).toEqual(numberedFrames(10, SECOND));
    }
    expect(clients[3].heard.map(({ payloads }) => burstsIn(payloads))).toEqual([[FIRST], [SECOND]]);
    expect(losing.flat()).toEqual([]);
  });

  test('on a dual floor leaves the first talker talking, whom only authorised listeners go on hearing', async () => {
    const { calls, clients, losing } = await spreadCall('dual', [
      'alice',
      'chief',
      'recorder',
      'logger',
      'bob',
      'carol',
    ]);
    const [alice, chief] = calls;
    await talkOn(alice, calls[5]);
    const [overridden, over] = [next(alice, 'overridden'), next(alice, 'overrideEnded')];

    await say(chief, numberedFrames(30, SECOND));
    await over;
    expect([await overridden, alice.floor]).toEqual(['chief', 'talking']);
    await until(() => clients.toSpliced(1, 1).every(({ heard }) => heard.some(({ talker }) => talker === 'chief')));
    await next(calls[5], 'frame');
    await alice.release();

    expect(clients[0].heard).toMatchObject([{ talker: 'chief', payloads: numberedFrames(30, SECOND) }]);
    for (const { heard } of clients.slice(2)) {
      await until(() => heard.length === 3);
      expect(heard.map(({ talker, payloads }) => [talker, ...burstsIn(payloads)])).toEqual([
        ['alice', FIRST],
        ['chief', SECOND],
        ['alice', FIRST],
      ]);
      expect(heard[1].payloads).toEqual(numberedFrames(30, SECOND));
    }
    expect(gotLosingAudio(clients, losing)).toEqual(['recorder', 'logger']);
  });

  test('with losing audio lets only authorised listeners hear a revoked talker who has not stopped yet', async () => {
    const { calls, clients, losing, link } = await spreadCall('losing', [
      'alice',
      'chief',
      'recorder',
      'logger',
      'bob',
    ]);
    await talkOn(calls[0], calls[4]);
    link.isDeaf = true;
    await say(calls[1], numberedFrames(30, SECOND));
    link.isDeaf = false;

    for (const { heard } of clients.slice(2)) {
      await until(() => heard.length === 2);
      expect(heard[1]).toMatchObject({ talker: 'chief', payloads: numberedFrames(30, SECOND) });
    }
    expect(gotLosingAudio(clients, losing)).toEqual(['recorder', 'logger']);
  });
});

describe("the floor's queue", () => {
  /** Resolves when the request has its place. */
  async function queue(call, request = call.press()) {
    return { position: await next(call, 'queued'), outcome: request };
  }

  test('in a FIFO group goes by arrival, whatever the priority', async () => {
    const { calls, clients } = await callOf(system, 'fifo', ['alice', 'bob', 'chief', 'dave']);
    await calls[0].press();
    const bob = await queue(calls[1], say(calls[1], numberedFrames(3)));
    const chief = await queue(calls[2], say(calls[2], numberedFrames(3)));
    await calls[0].release();
    const spoken = () => clients[3].heard.filter(({ frames }) => frames > 0).map(({ talker }) => talker);
    await until(() => spoken().length === 2);
    expect([bob.position, chief.position, spoken()]).toEqual([1, 2, ['bob', 'chief']]);
  });

  test('when full denies the lowest request, which may be one that was waiting', async () => {
    const [alice, bob, carol, chief] = (await callOf(system, 'full', ['alice', 'bob', 'carol', 'chief'])).calls;
    await talkOn(alice, bob);
    const waiting = await queue(bob);
    expect(await carol.press()).toEqual({ granted: false, cause: 'queue-full' });
    const higher = await queue(chief);
    expect(await waiting.outcome).toEqual({ granted: false, cause: 'queue-full' });
    await alice.release();
    expect(await higher.outcome).toMatchObject({ granted: true });
  });

  test('denies a request that has waited too long', async () => {
    const [alice, bob] = (await callOf(system, 'timeout', ['alice', 'bob'])).calls;
    await talkOn(alice, bob);
    expect([await bob.press(), alice.floor]).toEqual([{ granted: false, cause: 'queue-timeout' }, 'talking']);
  });

  test('loses a request on the word of its user or of an authorised one, and of nobody else', async () => {
    const { calls } = await callOf(system, 'cancel', ['alice', 'bob', 'carol', 'dave', 'control']);
    const [alice, bob, carol, dave, control] = calls;
    await talkOn(alice, bob);
    expect(await control.cancelRequests()).toBe('queue-empty');
    const requests = [await queue(bob), await queue(carol), await queue(dave)];

    expect([await dave.cancelRequests(['bob']), bob.floor]).toEqual(['not-authorised', 'queued']);
    expect(await control.cancelRequests(['alice'])).toBe('no-such-request');
    expect(await control.cancelRequests(['bob', 'alice'])).toBe('partly-done');
    await carol.release();
    expect(await control.cancelRequests()).toBe('done');
    const outcomes = await Promise.all(requests.map(({ outcome }) => outcome));
    expect(outcomes.map(({ cause }) => cause)).toEqual(['cancelled', 'withdrawn', 'cancelled']);
    await Promise.all([next(bob, 'idle'), alice.release()]);
  });

  test('is not needed by a client that repeats its request, until it is granted or has no repeats left', async () => {
    const packets = [];
    const through = recordingInto(packets);
    const isDeny = ({ kind, way, octets }) => kind === 'floor' && way === 'down' && (octets[0] & 0x0f) === 3;
    const denials = () => packets.filter(isDeny).length;
    const [alice, bob] = (await callOf(system, 'retry', ['alice', 'bob'], { handsets: { bob: { through } } })).calls;
    await talkOn(alice, bob);
    expect(await bob.press({ retry: { times: 2, intervalMs: 50 } })).toEqual({ granted: false, cause: 'floor-taken' });
    expect(denials()).toBeGreaterThanOrEqual(3);

    const [before, outcome] = [denials(), bob.press({ retry: { times: 100, intervalMs: 100 } })];
    await until(() => denials() > before);
    await alice.release();
    expect(await outcome).toMatchObject({ granted: true });
  });
});

test('no service has logged an error', () => {
  expect(system.errors).toEqual([]);
});
