import { setImmediate } from 'node:timers/promises';
import { expect, test } from '@jest/globals';
import { scriptedCall } from '../testing/scripted-edge.js';

const retry = { times: 2, intervalMs: 100 };
const deny = (cause, phrase) => ({ type: 'deny', reject: { cause, phrase } });

async function pressAnswered(answers) {
  const world = await scriptedCall();
  const { call, edge, clock } = world;
  const [outcome, spoken] = [call.press({ retry }), call.send([Uint8Array.of(1)])];
  for (const answer of answers) {
    edge.signal(answer);
    await setImmediate();
    clock.advance(100);
    await setImmediate();
  }
  return { ...world, outcome, spoken };
}

test.each([
  { answers: [deny(1), { type: 'granted' }], told: 'granted' },
  { answers: [deny(1), deny(7), deny(255, 'queue-timeout')], told: 'denied queue-timeout' },
  { answers: [deny(1), deny(1), deny(255, 'cancelled')], told: 'denied cancelled' },
  { answers: [deny(5)], told: 'denied receive-only' },
])('a press with two retries has one outcome, $told, and keeps its speech until then', async ({ answers, told }) => {
  const { edge, events, spoken } = await pressAnswered(answers);
  expect([events, edge.floorMessages.length, await spoken]).toEqual([[told], answers.length, told === 'granted']);
});

test.each(['release', 'hangUp'])('%s between two requests ends the press', async (action) => {
  const { call, edge, clock, outcome } = await pressAnswered([]);
  edge.signal(deny(1));
  await setImmediate();
  expect(call.floor).toBe('requesting');
  await call[action]();
  clock.advance(1000);
  await setImmediate();
  expect([await outcome, edge.floorMessages.length]).toEqual([{ granted: false, cause: 'withdrawn' }, 1]);
});
