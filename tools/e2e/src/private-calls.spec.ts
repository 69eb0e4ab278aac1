import { describe, expect, test } from '@jest/globals';
import { fleetWith } from './testing/fleet.js';
import { intercepted, textOf } from './testing/links.js';
import { numberedFrames, say } from './testing/speech.js';
import { useSystem } from './testing/system.js';
import { next, until } from './testing/waiting.js';

const users = [
  { id: 'dispatcher', rights: { forceAnswer: true } },
  { id: 'hands-free', answerMode: 'automatic' },
  { id: 'hasty', ringTime: 1 },
  { id: 'barred', rights: { privateCall: false } },
  { id: 'polite', rights: { automaticPrivateCall: false } },
  { id: 'abrupt', rights: { manualPrivateCall: false } },
  { id: 'unlisted', rights: { receivePrivateCall: false } },
  { id: 'trainee', mayCall: ['chief'] },
  { id: 'calm', rights: { emergency: false } },
  { id: 'medic', organisation: 'ambulance' },
  { id: 'constable', organisation: 'police' },
];
const organisations = [{ id: 'ambulance' }, { id: 'police' }];
const system = useSystem({ fleet: { ...fleetWith({}, users), organisations } });
const handsets = (...names) => Promise.all(names.map((name) => system.handset(name)));
const callOf = (client) => until(() => client.calls[0]);
const refusalOf = (placed) =>
  placed.then(
    () => 'not refused',
    ({ status, code, reason }) => ({ status, code, reason }),
  );

describe('automatic commencement', () => {
  test('grants the floor with the answer, and the callee hears the first frame', async () => {
    const [alice, bob] = await handsets('alice', 'bob');
    const call = await alice.callUser('bob', { mode: 'automatic', press: true });
    expect(call.floor).toBe('talking');
    await say(call, numberedFrames(10));
    await until(() => bob.heard.length === 1);
    expect(bob.heard[0]).toMatchObject({ talker: 'alice', lost: 0, payloads: numberedFrames(10) });
    expect(bob.calls[0].info).toMatchObject({ type: 'private', peer: 'alice', direction: 'incoming' });

    await say(bob.calls[0], numberedFrames(3, 1));
    await until(() => alice.heard.length === 1);
    await bob.calls[0].hangUp();
    expect([alice.heard[0].talker, await call.ended]).toEqual(['bob', 'peer-left']);
  });

  test.each([
    { why: "the callee's setting", caller: 'alice', callee: 'hands-free', mode: undefined },
    { why: 'a forced answer', caller: 'dispatcher', callee: 'bob', mode: 'forced' },
  ])('follows from $why', async ({ caller, callee, mode }) => {
    const [calling, called] = await handsets(caller, callee);
    await calling.callUser(callee, { mode });
    expect((await callOf(called)).info.peer).toBe(caller);
  });
});

describe('manual commencement', () => {
  async function ring(name, options = {}) {
    const [alice, callee] = await handsets('alice', name);
    const [rung, progress] = [next(callee, 'ringing'), []];
    const placed = alice.callUser(name, { mode: 'manual', onProgress: (step) => progress.push(step), ...options });
    const refusal = refusalOf(placed);
    await until(() => progress.includes('ringing'));
    return { alice, callee, placed, refusal, ringing: await rung };
  }

  test('rings, and has speech once the callee accepts', async () => {
    const { alice, callee, placed, ringing } = await ring('bob', { press: true });
    expect([ringing.caller, alice.calls, callee.calls]).toEqual(['alice', [], []]);
    await ringing.accept();
    await say(await placed, numberedFrames(5));
    await until(() => callee.heard.length === 1);
    expect(callee.heard[0].payloads).toEqual(numberedFrames(5));
  });

  test('is refused with 110 if the callee rejects', async () => {
    const { refusal, ringing } = await ring('bob');
    ringing.reject();
    expect(await refusal).toEqual({ status: 480, code: 110, reason: 'declined' });
  });

  test('is given up at both ends if the callee ignores it', async () => {
    const { refusal, ringing } = await ring('hasty');
    expect([await refusal, await ringing.ended]).toEqual([{ status: 480, reason: 'no-answer' }, 'cancelled']);
  });

  test('stops ringing when the caller cancels, who can then call again', async () => {
    const stop = new AbortController();
    const { alice, callee, placed, ringing } = await ring('bob', { signal: stop.signal });
    stop.abort();
    await expect(placed).rejects.toMatchObject({ name: 'AbortError' });
    expect(await ringing.ended).toBe('cancelled');
    await alice.callUser('bob', { mode: 'automatic' });
    expect((await callOf(callee)).info.peer).toBe('alice');
  });

  test('rings on all devices of the callee, and the first answer wins', async () => {
    const [alice, ...devices] = await handsets('alice', 'bob', 'bob');
    const rung = Promise.all(devices.map((device) => next(device, 'ringing')));
    const placed = alice.callUser('bob');
    const [first, second] = await rung;
    await second.accept();
    await say(await placed, numberedFrames(5));
    await until(() => devices[1].heard.length === 1);
    expect([await first.ended, devices[0].joined]).toEqual(['cancelled', []]);
  });
});

test('in a duplex call both speak at once, and each hears all of the other', async () => {
  const clients = await handsets('alice', 'bob');
  const calls = [await clients[0].callUser('bob', { mode: 'automatic', duplex: true }), await callOf(clients[1])];
  expect(calls.map(({ info }) => info.duplex)).toEqual([true, true]);
  await Promise.all(calls.map((call, index) => call.send(numberedFrames(25, index))));
  await until(() => clients.every(({ heard }) => heard.length === 1));
  expect(clients.map(({ heard }) => heard[0])).toMatchObject([
    { talker: 'bob', payloads: numberedFrames(25, 1) },
    { talker: 'alice', payloads: numberedFrames(25, 0) },
  ]);
});

test('an emergency private call is one at both ends, can be cancelled, and can be declared again', async () => {
  const [alice, bob] = await handsets('alice', 'bob');
  const call = await alice.callUser('bob', { mode: 'automatic', urgency: 'emergency' });
  const answered = await callOf(bob);
  expect([call.urgency, answered.urgency]).toEqual(['emergency', 'emergency']);
  await call.cancelUrgency();
  await until(() => answered.urgency === 'normal');
  expect(await answered.upgrade('emergency')).toBe('emergency');
  await until(() => call.urgency === 'emergency');
});

describe('a private call is refused', () => {
  test.each([
    { code: 107, caller: 'barred', callee: 'bob' },
    { code: 125, caller: 'polite', callee: 'bob', mode: 'automatic' },
    { code: 126, caller: 'abrupt', callee: 'bob', mode: 'manual' },
    { code: 127, caller: 'alice', callee: 'unlisted' },
    { code: 143, caller: 'alice', callee: 'bob', mode: 'forced' },
    { code: 144, caller: 'trainee', callee: 'bob' },
    { code: 159, caller: 'medic', callee: 'constable' },
    { code: 100, caller: 'calm', callee: 'bob', urgency: 'emergency' },
  ])('with $code from $caller to $callee', async ({ code, caller, callee, ...options }) => {
    const [calling] = await handsets(caller, callee);
    expect(await refusalOf(calling.callUser(callee, options))).toMatchObject({ status: 403, code });
  });

  test('with 145 if its list names nobody', async () => {
    // Of the same length, so that Content-Length stays true.
    const through = intercepted((packet, forward) =>
      forward(packet.kind === 'sip' ? Buffer.from(textOf(packet).replace('<entry ', '<other ')) : packet.octets),
    );
    const alice = await system.handset('alice', { through });
    expect(await refusalOf(alice.callUser('bob'))).toMatchObject({ status: 403, code: 145 });
  });

  test('if no device of the callee is registered', async () => {
    const [alice] = await handsets('alice');
    expect(await refusalOf(alice.callUser('outsider'))).toEqual({ status: 480, reason: 'callee-unreachable' });
  });
});

describe('two users who call each other end up in one call', () => {
  async function expectOneCall(clients, calls) {
    await say(calls[0], numberedFrames(5));
    await say(calls[1], numberedFrames(5));
    await until(() => clients.every(({ heard }) => heard.length === 1));
    expect(clients.map(({ joined }, index) => joined.map((call) => call === calls[index]))).toEqual([[true], [true]]);
    expect(calls[0].info.session).toBe(calls[1].info.session);
  }

  test.each(['automatic', 'manual'])('when both dial at once, in mode %s', async (mode) => {
    const [carol, dave] = await handsets('carol', 'dave');
    const calls = await Promise.all([carol.callUser('dave', { mode }), dave.callUser('carol', { mode })]);
    await expectOneCall([carol, dave], calls);
  });

  test('when one calls back instead of answering', async () => {
    const [carol, dave] = await handsets('carol', 'dave');
    const [rung, placed] = [next(dave, 'ringing'), carol.callUser('dave')];
    const ringing = await rung;
    await expectOneCall([carol, dave], await Promise.all([placed, dave.callUser('carol')]));
    expect(await ringing.ended).toBe('cancelled');
  });
});

test('no service has logged an error', () => {
  expect(system.errors).toEqual([]);
});
