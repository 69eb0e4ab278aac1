import { describe, expect, test } from '@jest/globals';
import { Crew, toldTo } from './testing/simulated-crew.js';
import { numberedFrames } from './testing/speech.js';

describe('the floor', () => {
  async function inCall(users, conditions) {
    const crew = new Crew(conditions);
    const handsets = await crew.of(users);
    await crew.say(handsets[0]);
    for (const handset of handsets) handset.told.length = handset.heard.length = 0;
    return [crew, ...handsets.map((handset) => Object.assign(handset.calls[0], { handset }))];
  }

  test('is taken 120 ms after a press that nobody answers', async () => {
    const [crew, , bob] = await inCall({ alice: {}, bob: {} });
    const pressedAt = crew.clock.now();
    expect(await crew.until(bob.press())).toEqual({ granted: true, seconds: 30 });
    expect(crew.clock.now() - pressedAt).toBe(120);
  });

  test('goes to the higher of two who press at once, and the other is queued', async () => {
    const [crew, alice, bob] = await inCall({ alice: {}, bob: { floorPriority: 9 } });
    for (const call of [alice, bob]) void call.press();
    await crew.pass(300);
    expect([alice.floor, bob.floor]).toEqual(['queued', 'talking']);
  });

  test('is handed on with its queue, by priority and then arrival', async () => {
    const users = { alice: { floorPriority: 9 }, bob: {}, carol: { floorPriority: 7 }, dave: {} };
    const [crew, ...calls] = await inCall(users);
    for (const call of calls) {
      void call.press();
      await crew.pass(200);
    }
    for (const next of [0, 2, 1, 3]) {
      expect(calls.map(({ floor }) => floor === 'talking')).toEqual(calls.map((_, index) => index === next));
      await crew.until(calls[next].send(numberedFrames(5, next)));
      await calls[next].release();
      await crew.pass(20);
    }
    await crew.pass(500);
    expect(toldTo(calls[3].handset, 'queued')).toEqual([3, 2, 1]);
    expect(calls[0].handset.heard.map(({ talker, frames }) => `${talker} ${frames}`)).toEqual([
      'carol 5',
      'bob 5',
      'dave 5',
    ]);
  });

  test('is denied without queueing, to one who may only listen, and past twelve in the queue', async () => {
    const users = Array.from({ length: 13 }, (_, index) => [`user${index}`, {}]);
    const others = { bob: { group: { queueing: false } }, carol: { group: { receiveOnly: true } } };
    const [crew, alice, ...rest] = await inCall({ alice: {}, ...others, ...Object.fromEntries(users) });
    await crew.take(undefined, alice);
    for (const call of rest) void call.press();
    await crew.pass(100);
    expect(rest.flatMap(({ handset }) => toldTo(handset, 'denied'))).toEqual([
      'floor-taken',
      'receive-only',
      'queue-full',
    ]);
  });

  test('is taken from the talker by a higher priority, and not by an equal one', async () => {
    const [crew, alice, bob, chief] = await inCall({ alice: {}, bob: {}, chief: { floorPriority: 200 } });
    await crew.take(undefined, alice);
    const sent = alice.send(numberedFrames(500));
    void bob.press();
    await crew.pass(300);
    void chief.press({ priority: 5 });
    await crew.pass(300);
    await chief.release();
    expect(alice.floor).toBe('talking');

    await crew.say(undefined, chief);
    expect([await sent, toldTo(alice.handset, 'revoked'), bob.floor]).toEqual([false, ['pre-empted'], 'talking']);
    expect(bob.handset.heard.map(({ talker, lost }) => [talker, lost])).toEqual([
      ['alice', 0],
      ['chief', 0],
    ]);
  });

  test('has a limit on talk time, with a warning, after which a lower priority has its turn', async () => {
    const group = { talkLimit: 10 };
    const [crew, chief, bob] = await inCall({ chief: { group, floorPriority: 200 }, bob: { group } });
    await crew.take(undefined, chief);
    void chief.send(numberedFrames(1000));
    void bob.press();
    await crew.pass(6990);
    expect(toldTo(chief.handset, 'warning')).toEqual([]);
    await crew.pass(3000);
    expect([toldTo(chief.handset, 'warning'), chief.floor]).toEqual([[3], 'talking']);
    await crew.pass(30);
    expect([toldTo(chief.handset, 'revoked'), bob.floor]).toEqual([['too-long'], 'talking']);
  });

  test('reaches the queue when the talker, or the next in line, has vanished', async () => {
    const [crew, ...calls] = await inCall({ alice: {}, bob: {}, carol: {}, dave: {} });
    for (const call of calls) {
      void call.press();
      await crew.pass(200);
    }
    crew.ether.partition(['alice', 'carol', 'dave']);
    await calls[0].release();
    await crew.pass(3400);
    expect(calls[2].floor).toBe('talking');
    crew.ether.partition(['alice', 'dave']);
    await crew.pass(4500);
    expect(calls[3].floor).toBe('talking');
  });

  test('keeps one of two talkers who meet when a partition heals, and all hear that one', async () => {
    const [crew, alice, bob, carol, dave] = await inCall({ alice: {}, bob: {}, carol: { floorPriority: 6 }, dave: {} });
    crew.ether.partition(['alice', 'bob'], ['carol', 'dave']);
    for (const call of [alice, carol]) void (await crew.take(undefined, call)).send(numberedFrames(500));
    await crew.pass(1000);
    crew.ether.heal();
    await crew.pass(60);
    expect([alice.floor, carol.floor]).toEqual(['listening', 'talking']);
    expect([alice, bob, dave].map(({ talker }) => talker)).toEqual(['carol', 'carol', 'carol']);
  });
});
