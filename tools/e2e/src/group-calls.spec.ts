import { describe, expect, test } from '@jest/globals';
import { fleetWith } from './testing/fleet.js';
import { intercepted } from './testing/links.js';
import { numberedFrames, say } from './testing/speech.js';
import { useSystem } from './testing/system.js';
import { next, until } from './testing/waiting.js';

const groups = {
  queue: {},
  strict: { queueing: false },
  override: { preemptAt: 200 },
  monitored: { members: ['alice', 'bob', { id: 'carol', receiveOnly: true }] },
  limited: { talkLimit: 1 },
  vanish: {},
  alone: {},
  late: {},
  rejoin: {},
  hang: { hangTime: 1 },
  timed: { maxDuration: 1 },
  chat: { type: 'chat', hangTime: 0.5 },
  leave: {},
  devices: {},
  roam: {},
};
const system = useSystem({ fleet: fleetWith(groups), env: { MCPTT_FLOOR_T1_MS: '2500' } });

/** The first user starts a call, and the others are invited. */
async function callOf(group, users, options = {}) {
  const clients = await Promise.all(users.map((user) => system.handset(user, { groups: [group], ...options[user] })));
  await clients[0].call(group);
  await until(() => clients.every(({ calls }) => calls.length === 1));
  return { clients, calls: clients.map(({ calls }) => calls[0]) };
}

describe('the floor', () => {
  test('goes to those who wait by priority, then by arrival', async () => {
    const {
      calls: [alice, bob, carol, chief],
      clients,
    } = await callOf('queue', ['alice', 'bob', 'carol', 'chief', 'dave']);
    await alice.press();
    const turns = [];
    for (const [call, position] of [
      [bob, 1],
      [carol, 2],
      [chief, 1],
    ]) {
      turns.push(say(call, numberedFrames(3)));
      expect(await next(call, 'queued')).toBe(position);
    }

    await Promise.all([say(alice, numberedFrames(3)), ...turns]);

    await until(() => clients[4].heard.length === 4);
    expect(clients[4].heard.map(({ talker }) => talker)).toEqual(['alice', 'chief', 'bob', 'carol']);
  });

  test('is denied to a second talker in a group without queueing', async () => {
    const {
      calls: [alice, bob],
    } = await callOf('strict', ['alice', 'bob']);
    expect(await alice.press()).toEqual({ granted: true, seconds: 30 });
    expect(await bob.press()).toEqual({ granted: false, cause: 'floor-taken' });
  });

  test('is taken from a talker by the chief', async () => {
    const {
      calls: [alice, chief],
    } = await callOf('override', ['alice', 'chief']);
    await alice.press();
    const [revoked, sent] = [next(alice, 'revoked'), alice.send(numberedFrames(1000))];

    expect(await chief.press()).toMatchObject({ granted: true });
    expect([await revoked, await sent]).toEqual(['pre-empted', false]);
    await until(() => alice.talker === 'chief');
  });

  test('is denied to a member whom the administrator lets only listen', async () => {
    const {
      calls: [, carol],
    } = await callOf('monitored', ['alice', 'carol']);
    expect(await carol.press()).toEqual({ granted: false, cause: 'receive-only' });
  });

  test('is revoked at the talk limit, and the talker then has to wait', async () => {
    const {
      calls: [alice],
    } = await callOf('limited', ['alice', 'bob']);
    await alice.press();
    void alice.send(numberedFrames(1000));
    expect(await next(alice, 'revoked')).toBe('too-long');
    await alice.release();
    expect(await alice.press()).toEqual({ granted: false, cause: 'retry-later' });
  });

  test('passes to the next in line when the talker loses coverage', async () => {
    let covered = true;
    const through = intercepted((packet, forward) => (covered || packet.kind === 'sip') && forward(packet.octets));
    const {
      calls: [alice, bob],
    } = await callOf('vanish', ['alice', 'bob'], { alice: { through } });
    await alice.press();
    covered = false;
    expect(await bob.press()).toMatchObject({ granted: true });
  });

  test('is denied to a caller whom nobody could hear', async () => {
    const alice = await system.handset('alice', { groups: ['alone'] });
    const call = await alice.call('alone', { press: true });
    expect(await call.press()).toEqual({ granted: false, cause: 'only-participant' });
  });
});

describe('a prearranged call', () => {
  test('invites a member who affiliates in mid-burst, who hears the rest and learns who is talking', async () => {
    const {
      calls: [alice],
      clients: [, bob],
    } = await callOf('late', ['alice', 'bob']);
    await alice.press();
    void alice.send(numberedFrames(1000));
    await next(bob.calls[0], 'frame');

    const carol = await system.handset('carol', { groups: ['late'] });
    const call = await until(() => carol.calls[0]);
    expect(call.info).toMatchObject({ direction: 'incoming', caller: 'alice', group: 'late' });
    await next(call, 'frame');
    await alice.release();

    await until(() => carol.heard.length === 1 && bob.heard.length === 1);
    expect(carol.heard).toMatchObject([
      { talker: 'alice', lost: 0, payloads: bob.heard[0].payloads.slice(-carol.heard[0].frames) },
    ]);
  });

  test('can be left and rejoined, but not once it is over', async () => {
    const {
      calls: [alice, bob, left],
      clients: [, , carol],
    } = await callOf('rejoin', ['alice', 'bob', 'carol']);
    await left.hangUp();
    const back = await carol.rejoin(left);
    await say(alice, numberedFrames(5));
    await until(() => carol.heard.length === 1);
    expect(carol.heard).toMatchObject([{ talker: 'alice', frames: 5 }]);

    await Promise.all([alice.hangUp(), bob.hangUp()]);
    expect(await back.ended).toBe('too-few-participants');
    await expect(carol.rejoin(left)).rejects.toMatchObject({ status: 404, code: 137 });
  });

  test.each([
    ['hang', 'hang-time'],
    ['timed', 'max-duration'],
  ])('in the group %s ends for everybody by %s', async (group, cause) => {
    const { calls } = await callOf(group, ['alice', 'bob']);
    expect(await Promise.all(calls.map(({ ended }) => ended))).toEqual([cause, cause]);
  });

  test('releases a member who de-affiliates, and goes on for the others', async () => {
    const {
      calls: [alice, , carol],
      clients,
    } = await callOf('leave', ['alice', 'bob', 'carol']);
    await clients[2].deaffiliate('leave');
    expect(await carol.ended).toBe('deaffiliated');
    expect(await alice.press()).toMatchObject({ granted: true });
  });

  test("reaches each of a user's devices, the talker's other one too", async () => {
    const {
      calls: [alice],
      clients: [, ...others],
    } = await callOf('devices', ['alice', 'alice', 'bob', 'bob']);
    await say(alice, numberedFrames(5));
    await until(() => others.every(({ heard }) => heard.length === 1));
    for (const { heard } of others) expect(heard).toMatchObject([{ talker: 'alice', payloads: numberedFrames(5) }]);
  });

  test("outlives a listener's SIP connection", async () => {
    let connection;
    const through = intercepted((packet, forward) => {
      connection = packet.flow ?? connection;
      forward(packet.octets);
    });
    const {
      calls: [alice, bob],
      clients,
    } = await callOf('roam', ['alice', 'bob'], { bob: { through } });

    connection.close();
    await next(clients[1], 'reconnected');
    await say(alice, numberedFrames(5));
    await alice.hangUp();

    // The BYE has found the new connection.
    expect(await bob.ended).toBe('too-few-participants');
    expect(clients[1].heard).toMatchObject([{ frames: 5 }]);
  });
});

test('a chat call invites nobody, affiliates those who join, and outlasts its hang time', async () => {
  const [alice, bob] = await Promise.all(['alice', 'bob'].map((user) => system.handset(user)));
  const carol = await system.handset('carol', { groups: ['chat'] });
  const call = await alice.call('chat');
  expect(call.info.type).toBe('chat');
  await until(() => alice.groups.includes('chat'));
  await bob.call('chat', { type: 'chat' });

  await new Promise((resolve) => setTimeout(resolve, 1200));
  await say(call, numberedFrames(5));

  await until(() => bob.heard.length === 1);
  expect(bob.heard).toMatchObject([{ talker: 'alice', frames: 5 }]);
  expect(carol.joined).toEqual([]);
  expect(system.errors).toEqual([]);
});
