import { setImmediate as settle } from 'node:timers/promises';
import { expect, test } from '@jest/globals';
import { createRequest } from '@mcptt/sip';
import { SimulatedClock } from '@mcptt/time';
import { rankOf, TURNSTILE, Turnstile } from './turnstile.js';

/** A turnstile with every place taken. */
function full() {
  const [clock, entered, exits] = [new SimulatedClock(), [], []];
  const turnstile = new Turnstile(clock);
  const come = (rank, name = rank) =>
    turnstile.pass(rank, () => {
      entered.push(name);
      return new Promise((resolve, reject) => exits.push({ resolve, reject }));
    });
  const first = Array.from({ length: TURNSTILE.inside }, () => come('newcomer'));
  entered.length = 0;
  return { clock, come, entered, exits, first };
}

test('each who leaves lets one in, by rank and then by arrival', async () => {
  const { come, entered, exits } = full();
  for (const name of ['newcomer 1', 'registered 1', 'newcomer 2', 'urgent 1', 'registered 2'])
    void come(name.split(' ')[0], name);
  for (let left = 0; left < 5; left++) {
    await settle();
    expect(entered).toHaveLength(left);
    exits[left].resolve();
  }
  await settle();
  expect(entered).toEqual(['urgent 1', 'registered 1', 'registered 2', 'newcomer 1', 'newcomer 2']);
});

test('work that fails gives its place up, and its caller learns why', async () => {
  const { come, entered, exits, first } = full();
  void come('newcomer');
  exits[0].reject(new Error('no answer'));
  await expect(first[0]).rejects.toThrow('no answer');
  expect(entered).toEqual(['newcomer']);
});

test('work that hangs loses its place, and frees no second one when it ends', async () => {
  const { clock, come, entered, exits } = full();
  for (let count = 0; count < 3 * TURNSTILE.inside; count++) void come('newcomer');
  clock.advance(TURNSTILE.stayMs);
  for (const { resolve } of exits.slice(0, TURNSTILE.inside)) resolve();
  await settle();
  expect(entered).toHaveLength(TURNSTILE.inside);
});

test('a full queue refuses its own rank only', async () => {
  const { come, entered, exits } = full();
  for (let count = 0; count < TURNSTILE.waiting; count++) void come('newcomer');
  expect(await come('newcomer')).toBe(false);
  void come('urgent');
  exits[0].resolve();
  await settle();
  expect(entered).toEqual(['urgent']);
});

test.each([
  ['REGISTER', undefined, 'newcomer'],
  ['REGISTER', 'non-urgent', 'newcomer'],
  ['REGISTER', 'Urgent', 'urgent'],
  ['PUBLISH', 'emergency', 'urgent'],
  ['SUBSCRIBE', undefined, 'registered'],
  ['INVITE', undefined, undefined],
  ['MESSAGE', 'urgent', undefined],
])('%s with the priority %s ranks as %s', (method, Priority, rank) => {
  expect(rankOf(createRequest(method, 'sip:example.org', { Priority }))).toBe(rank);
});
