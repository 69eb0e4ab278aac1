import { EventEmitter } from 'node:events';
import { setImmediate as settle } from 'node:timers/promises';
import { expect, test } from '@jest/globals';
import { SimulatedClock } from '@mcptt/time';
import { EARLY_MS, TAIL_MS, TalkKey } from './talk-key.js';

function setUp() {
  const clock = new SimulatedClock();
  const [answer, placed] = [Promise.withResolvers(), Promise.withResolvers()];
  const call = Object.assign(new EventEmitter(), {
    said: [],
    releases: 0,
    sent: Promise.resolve(true),
    press: () => answer.promise,
    speak: (samples) => (call.said.push(...samples), call.sent),
    release: async () => void call.releases++,
  });
  const key = new TalkKey(clock, () => undefined);
  key.down(() => placed.promise);
  return {
    ...{ clock, call, key },
    say: (...levels) => levels.forEach((level) => key.hear(Int16Array.of(level))),
    place: () => (placed.resolve(call), settle()),
    answer: (outcome = { granted: true }) => (placed.resolve(call), answer.resolve(outcome), settle()),
  };
}

test('the first syllable, said while the call is placed, and the last, still in the microphone, are both sent', async () => {
  const { clock, call, key, say, answer } = setUp();
  say(1, 2);
  await answer();
  say(3);
  key.up();
  say(4);
  clock.advance(TAIL_MS);
  say(5);
  await settle();
  expect([call.said, call.releases, key.state.phase]).toEqual([[1, 2, 3, 4], 1, 'up']);
});

test('the floor is kept until the speech that is behind has gone', async () => {
  const { clock, call, key, answer } = setUp();
  const sent = Promise.withResolvers();
  call.sent = sent.promise;
  await answer();
  key.up();
  clock.advance(TAIL_MS);
  await settle();
  expect(call.releases).toBe(0);
  sent.resolve(true);
  await settle();
  expect(call.releases).toBe(1);
});

test('of a long wait for the call, only the last second is kept', async () => {
  const { call, say, answer } = setUp();
  say(...Array.from({ length: 500 }, (_, index) => index));
  await answer();
  expect([call.said.length, call.said.at(-1)]).toEqual([EARLY_MS / 20, 499]);
});

test('nothing that is said in the queue is sent', async () => {
  const { call, key, say, place, answer } = setUp();
  say(1);
  await place();
  call.emit('queued', 2);
  say(2);
  expect(key.state).toEqual({ phase: 'queued', position: 2 });
  await answer();
  say(3);
  expect(call.said).toEqual([3]);
});

test('a call that is answered after the key has come up gets its floor back', async () => {
  const { call, key, answer } = setUp();
  key.up();
  await answer();
  expect([call.releases, key.state.phase]).toEqual([1, 'up']);
});

test('a talker who is overridden is told, sends no more, and leaves no listener behind', async () => {
  const { call, key, say, answer } = setUp();
  await answer();
  call.emit('revoked', 'pre-empted');
  say(1);
  key.up();
  expect(key.state).toEqual({ phase: 'refused', cause: 'Somebody has overridden you.' });
  expect([call.said, call.eventNames()]).toEqual([[], []]);
});

test('a denial is shown for a while', async () => {
  const { clock, key, answer } = setUp();
  await answer({ granted: false, cause: 'queue-full' });
  expect(key.state).toEqual({ phase: 'refused', cause: 'The queue is full.' });
  clock.advance(10_000);
  expect(key.state).toEqual({ phase: 'up' });
});
