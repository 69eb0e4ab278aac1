import { setImmediate as settle } from 'node:timers/promises';
import { expect, test } from '@jest/globals';
import { SimulatedClock } from '@mcptt/time';
import { TURNSTILE, Turnstile } from './turnstile.js';

/** A turnstile with every place taken. */
function full() {
  const [clock, entered, exits, suspects] = [new SimulatedClock(), [], [], new Set()];
  const turnstile = new Turnstile(clock);
  let count = 0;
  const come = (rank, key = `${rank} ${count++}`) =>
    turnstile.pass({ rank, key, isSuspect: () => suspects.has(key) }, () => {
      entered.push(key);
      return new Promise((resolve, reject) => exits.push({ resolve, reject }));
    });
  const first = Array.from({ length: TURNSTILE.inside }, () => come('newcomer'));
  entered.length = 0;
  const queue = (...keys) => keys.forEach((key) => void come(key.split(' ')[0], key));
  const leave = async (how) => {
    for (const { resolve } of exits.splice(0, how)) resolve();
    await settle();
  };
  return { clock, turnstile, come, queue, leave, entered, exits, first, suspects };
}

test('each who leaves lets one in, by rank and then by arrival', async () => {
  const { queue, leave, entered } = full();
  queue('newcomer a', 'member a', 'newcomer b', 'urgent a', 'member b');
  for (let left = 0; left < 5; await leave(1)) expect(entered).toHaveLength(left++);
  expect(entered).toEqual(['urgent a', 'member a', 'member b', 'newcomer a', 'newcomer b']);
});

test('those who claim urgency cannot keep the others out', async () => {
  const { come, queue, leave, entered } = full();
  for (let count = 0; count < 100; count++) void come('urgent');
  queue('newcomer a', 'member a');
  await leave(2 * TURNSTILE.fairTurn);
  expect([entered[3], entered[7]]).toEqual(['member a', 'newcomer a']);
});

test('one who becomes a suspect while waiting goes last, whatever they claim', async () => {
  const { queue, leave, entered, suspects } = full();
  queue('urgent liar', 'newcomer a', 'urgent a');
  suspects.add('urgent liar');
  await leave(3);
  expect(entered).toEqual(['urgent a', 'newcomer a', 'urgent liar']);
});

test('one who is hurried goes in at once and only once, and makes no lasting place', async () => {
  const { turnstile, queue, leave, entered } = full();
  queue('member a', 'member b', 'member c', 'member d');
  turnstile.hurry('member b');
  await leave(1);
  expect(entered).toEqual(['member b']);
  await leave(2);
  expect(entered).toEqual(['member b', 'member a', 'member c']);
});

test('work that fails gives its place up, and its caller learns why', async () => {
  const { queue, entered, exits, first } = full();
  queue('newcomer a');
  exits[0].reject(new Error('no answer'));
  await expect(first[0]).rejects.toThrow('no answer');
  expect(entered).toEqual(['newcomer a']);
});

test('work that hangs loses its place, and frees no second one when it ends', async () => {
  const { clock, come, leave, entered } = full();
  for (let count = 0; count < 3 * TURNSTILE.inside; count++) void come('newcomer');
  clock.advance(TURNSTILE.stayMs);
  await leave(TURNSTILE.inside);
  expect(entered).toHaveLength(TURNSTILE.inside);
});

test('a full queue refuses its own rank only', async () => {
  const { come, queue, leave, entered } = full();
  for (let count = 0; count < TURNSTILE.waiting; count++) void come('newcomer');
  expect(await come('newcomer')).toBe(false);
  queue('urgent a');
  await leave(1);
  expect(entered).toEqual(['urgent a']);
});
