import { afterEach, describe, expect, test } from '@jest/globals';
import { callOf, refusalOf } from './testing/calls.js';
import { recordingInto, textOf } from './testing/links.js';
import { numberedFrames, say } from './testing/speech.js';
import { useSystem } from './testing/system.js';
import { next, sleep, until } from './testing/waiting.js';

const CREW = ['alice', 'bob', 'carol', 'chief'];
const group = (id, settings = {}) => ({ id, members: CREW, ...settings });
const fleet = {
  organisations: [{ id: 'fire' }, { id: 'police' }],
  users: [
    ...['alice', 'bob', 'carol'].map((id) => ({ id, organisation: 'fire' })),
    { id: 'chief', organisation: 'fire', rights: { broadcast: true } },
    { id: 'constable', organisation: 'police' },
    { id: 'governor' },
  ],
  groups: [
    ...['news', 'beside', 'refused', 'routine', 'running', 'bulletin'].map((id) => group(id)),
    group('lounge', { type: 'chat' }),
    group('brigade', { type: 'system', organisation: 'fire', members: ['chief'] }),
    group('everybody', { type: 'system', members: ['governor'] }),
    group('channel', { type: 'open', codec: 'opus', hangTime: 0.5 }),
    group('alarm', { type: 'open', codec: 'opus' }),
  ],
};
const system = useSystem({ fleet });
const handsets = (names, options) => Promise.all(names.map((name) => system.handset(name, options)));
const RECEIVE_ONLY = { granted: false, cause: 'receive-only' };

describe('a broadcast call', () => {
  test('lets only its caller talk, and ends when the caller leaves', async () => {
    const { calls, clients } = await callOf(system, 'news', ['chief', 'alice', 'bob'], { broadcast: true });
    expect(calls.map(({ info }) => info.type)).toEqual(['broadcast', 'broadcast', 'broadcast']);
    expect(await calls[1].press()).toEqual(RECEIVE_ONLY);
    const late = await system.handset('carol', { groups: ['news'] });
    expect(await (await until(() => late.calls[0])).press()).toEqual(RECEIVE_ONLY);

    await say(calls[0], numberedFrames(5));
    await calls[0].hangUp();
    for (const { joined, heard } of [...clients.slice(1), late]) {
      expect(await joined[0].ended).toBe('caller-left');
      expect(heard).toMatchObject([{ talker: 'chief', payloads: numberedFrames(5) }]);
    }
  });

  test("runs beside the group's ordinary call, each with its own floor", async () => {
    const { calls, clients } = await callOf(system, 'beside', ['alice', 'bob', 'chief']);
    const [, bob, chief] = clients;
    await calls[0].press();
    const broadcast = await chief.call('beside', { broadcast: true });
    await Promise.all([say(calls[0], numberedFrames(10, 1)), say(broadcast, numberedFrames(10, 2))]);
    await broadcast.hangUp();
    await until(() => bob.heard.length === 2 && bob.calls.length === 1);
    expect(Object.fromEntries(bob.heard.map(({ talker, payloads }) => [talker, payloads]))).toEqual({
      alice: numberedFrames(10, 1),
      chief: numberedFrames(10, 2),
    });
    expect(await calls[1].press()).toMatchObject({ granted: true });
  });

  test('reaches the affiliated members of a chat group, who need not have joined', async () => {
    const { calls, clients } = await callOf(system, 'lounge', ['chief', 'alice'], { broadcast: true });
    await say(calls[0], numberedFrames(3));
    await until(() => clients[1].heard.length === 1);
    expect(calls[1].info).toMatchObject({ type: 'broadcast', group: 'lounge' });
  });

  test('is refused with 119 without the right, with 120 without affiliation, and with 150 as an emergency', async () => {
    const [alice, chief] = await handsets(['alice', 'chief'], { groups: ['refused'] });
    expect(await refusalOf(alice.call('refused', { broadcast: true }))).toMatchObject({ status: 403, code: 119 });
    expect(await refusalOf(chief.call('news', { broadcast: true }))).toMatchObject({ status: 403, code: 120 });
    const call = await chief.call('refused', { broadcast: true });
    expect(await refusalOf(call.upgrade('emergency'))).toMatchObject({ status: 403, code: 150 });
  });
});

describe('a system call', () => {
  test.each([
    { group: 'brigade', caller: 'chief', reached: ['alice', 'bob'], spared: ['constable', 'governor'] },
    { group: 'everybody', caller: 'governor', reached: ['alice', 'constable'], spared: [] },
  ])('to $group reaches $reached, who are not affiliated', async ({ group, caller, reached, spared }) => {
    const [[calling], listeners, others] = await Promise.all([[caller], reached, spared].map((ids) => handsets(ids)));
    const call = await calling.call(group, { press: true });
    // One who switches on during the call.
    listeners.push(await system.handset('carol'));
    await until(() => listeners.every(({ calls }) => calls.length === 1));
    await say(call, numberedFrames(5));
    expect(await listeners[0].calls[0].press()).toEqual(RECEIVE_ONLY);
    await call.hangUp();

    for (const { joined, heard } of listeners) {
      expect([await joined[0].ended, joined[0].info]).toMatchObject([
        'caller-left',
        { type: 'system', urgency: 'system' },
      ]);
      expect(heard).toMatchObject([{ talker: caller, payloads: numberedFrames(5) }]);
    }
    expect(others.flatMap(({ joined }) => joined)).toEqual([]);
  });

  test('is refused with 116 to one who is not a member, and with 150 as an emergency', async () => {
    const [alice, chief, constable] = await handsets(['alice', 'chief', 'constable']);
    expect(await refusalOf(alice.call('brigade'))).toMatchObject({ status: 403, code: 116 });
    expect(await refusalOf(chief.call('brigade', { urgency: 'emergency' }))).toMatchObject({ status: 403, code: 150 });
    await chief.call('brigade');
    expect(await refusalOf(constable.call('brigade'))).toMatchObject({ status: 403, code: 116 });
  });

  test('interrupts even an emergency on the monitor, which then returns to it', async () => {
    const [alice, bob, governor] = await handsets(['alice', 'bob', 'governor']);
    const [monitor, played] = [await bob.monitor(['routine']), []];
    monitor.on('playing', ({ call, talker }) => played.push(`${talker} in ${call.group}`));
    const emergency = await alice.call('routine', { urgency: 'emergency', press: true });
    void emergency.send(numberedFrames(1000));
    await until(() => played.length === 1);

    const call = await governor.call('everybody', { press: true });
    await say(call, numberedFrames(10));
    await call.hangUp();
    await until(() => played.length === 3);
    expect(played).toEqual(['alice in routine', 'governor in everybody', 'alice in routine']);
  });
});

describe('an open channel', () => {
  test('is up once its members affiliate, outlasts its hang time, and needs no SIP for a press', async () => {
    const packets = [];
    const clients = await handsets(['alice', 'bob'], { groups: ['channel'], through: recordingInto(packets) });
    const [alice] = await Promise.all(clients.map((client) => until(() => client.calls[0])));
    await sleep(1200);
    packets.length = 0;

    await say(alice, numberedFrames(5));
    await until(() => clients[1].heard.length === 1);
    expect(clients[1].heard).toMatchObject([{ talker: 'alice', payloads: numberedFrames(5) }]);
    expect(packets.filter(({ kind }) => kind === 'sip').map(textOf)).toEqual([]);
    expect(clients.map(({ joined }) => joined.length)).toEqual([1, 1]);
  });

  test('stays up for its last member, and takes the next one in with its emergency', async () => {
    const [alice, bob] = await handsets(['alice', 'bob'], { groups: ['alarm'] });
    const [call, left] = await Promise.all([alice, bob].map((client) => until(() => client.calls[0])));
    await bob.deaffiliate('alarm');
    expect([await left.ended, await call.upgrade('emergency')]).toEqual(['deaffiliated', 'emergency']);

    await bob.affiliate('alarm');
    expect((await until(() => bob.calls[0])).urgency).toBe('emergency');
    await say(call, numberedFrames(3));
    await until(() => bob.heard.length === 1);
  });
});

describe('what the administrator takes away', () => {
  const edit = (list, id, change) => list.map((entry) => (entry.id === id ? { ...entry, ...change } : entry));
  const user = (id, change) => ({ users: edit(fleet.users, id, change) });
  const inGroup = (id, change) => ({ groups: edit(fleet.groups, id, change) });
  const without = (id) => CREW.filter((member) => member !== id);
  const noUser = (gone) => ({
    users: fleet.users.filter(({ id }) => id !== gone),
    groups: fleet.groups.map((entry) => ({ ...entry, members: entry.members.filter((id) => id !== gone) })),
  });
  const apply = (change) => system.api.applyFleet({ ...fleet, ...change });
  afterEach(() => apply({}));

  test.each([
    ['membership', inGroup('running', { members: without('bob') })],
    ['user', noUser('bob')],
  ])("ends a talker's part in a group call, and frees the floor: the %s", async (_what, change) => {
    const [alice, bob] = (await callOf(system, 'running', ['alice', 'bob', 'carol'])).calls;
    await bob.press();
    const [sent, turn] = [bob.send(numberedFrames(1000)), alice.press()];
    await apply(change);
    expect([await bob.ended, await sent, await turn]).toMatchObject(['removed', false, { granted: true }]);
  });

  test('revokes the floor of one who may now only listen, and denies their next press', async () => {
    const [alice] = (await callOf(system, 'running', ['alice', 'bob'])).calls;
    await alice.press();
    const [sent, revoked] = [alice.send(numberedFrames(1000)), next(alice, 'revoked')];
    await apply(inGroup('running', { members: ['bob', { id: 'alice', receiveOnly: true }] }));
    expect([await sent, await revoked]).toEqual([false, 'no-permission']);
    await alice.release();
    expect(await alice.press()).toEqual(RECEIVE_ONLY);
  });

  test("keeps the group's alerts from one who is no longer a member", async () => {
    const { calls, clients } = await callOf(system, 'running', ['alice', 'bob', 'carol']);
    const told = [];
    for (const client of clients) client.on('alert', ({ active }) => told.push(`${client.user} ${active}`));
    await apply(inGroup('running', { members: without('bob') }));
    await calls[1].ended;
    await clients[0].alert('running');
    await clients[0].cancelAlert('running');
    await until(() => told.includes('carol false'));
    expect(told).toEqual(['carol true', 'carol false']);
  });

  test('takes a member out of an open channel, who is back in it once the membership is', async () => {
    const [, bob] = await handsets(['alice', 'bob'], { groups: ['channel'] });
    const call = await until(() => bob.calls[0]);
    await apply(inGroup('channel', { members: without('bob') }));
    expect(await call.ended).toBe('removed');
    await apply({});
    expect(await (await until(() => bob.calls[0])).press()).toMatchObject({ granted: true });
  });

  test('ends the call of a group that is disabled', async () => {
    const { calls } = await callOf(system, 'running', ['alice', 'bob']);
    await apply(inGroup('running', { disabled: true }));
    expect(await Promise.all(calls.map(({ ended }) => ended))).toEqual(['removed', 'removed']);
  });

  test('ends the precedence of a talker who may no longer declare an emergency', async () => {
    const { calls } = await callOf(system, 'running', ['alice', 'bob'], { urgency: 'emergency', press: true });
    void calls[0].send(numberedFrames(1000));
    await calls[1].upgrade('emergency');
    const turn = calls[1].press();
    await next(calls[1], 'queued');
    const revoked = next(calls[0], 'revoked');
    await apply(user('alice', { rights: { emergency: false } }));
    expect([await revoked, await turn]).toMatchObject(['pre-empted', { granted: true }]);
  });

  test.each([
    ['right', user('chief', { rights: {} })],
    ['membership', inGroup('bulletin', { members: without('chief') })],
    ['user', noUser('chief')],
  ])("ends a broadcast call: its caller's %s", async (_what, change) => {
    const { calls } = await callOf(system, 'bulletin', ['chief', 'alice', 'bob'], { broadcast: true });
    await apply(change);
    expect(await Promise.all(calls.map(({ ended }) => ended))).toEqual(['removed', 'caller-left', 'caller-left']);
  });

  test("leaves a broadcast call running without a listener's membership", async () => {
    const { calls, clients } = await callOf(system, 'bulletin', ['chief', 'alice', 'bob'], { broadcast: true });
    await apply(inGroup('bulletin', { members: without('bob') }));
    expect(await calls[2].ended).toBe('removed');
    await say(calls[0], numberedFrames(3));
    await until(() => clients[1].heard.length === 1);
    expect(clients[2].heard).toEqual([]);
  });

  test.each([
    ["the caller's right", user('alice', { rights: { privateCall: false } })],
    ["the callee's right", user('bob', { rights: { receivePrivateCall: false } })],
    ["the callee's place in mayCall", user('alice', { mayCall: ['carol'] })],
    ['the callee', noUser('bob')],
  ])('ends a private call: %s', async (_what, change) => {
    const [alice, bob] = await handsets(['alice', 'bob']);
    const calls = [await alice.callUser('bob', { mode: 'automatic' }), await until(() => bob.calls[0])];
    await apply(change);
    expect(await Promise.all(calls.map(({ ended }) => ended))).toEqual(['removed', 'removed']);
  });
});

test('no service has logged an error', () => {
  expect(system.errors).toEqual([]);
});
