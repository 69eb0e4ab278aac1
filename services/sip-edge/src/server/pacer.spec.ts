import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from '@jest/globals';
import { Pacer } from './pacer.js';

/** Longer than a slice. */
function dawdle() {
  for (const until = performance.now() + 2; performance.now() < until;);
}

test('lets other work in between slices, and keeps the order across batches', async () => {
  const [pacer, done] = [new Pacer({}), []];
  const task = (item) => {
    dawdle();
    done.push(item);
  };
  pacer.forEach([1, 2, 3], task);
  pacer.forEach([4], task);
  expect(done.length).toBeLessThan(2);
  for (let turn = 0; turn < 100 && done.length < 4; turn++) await nextTurn();
  expect(done).toEqual([1, 2, 3, 4]);
});

test('a task that throws is logged, and the rest are done', async () => {
  const [logged, done] = [[], []];
  const pacer = new Pacer({ error: (_text, error) => logged.push(error.name) });
  pacer.forEach(['1', '{', '3'], (text) => done.push(JSON.parse(text)));
  for (let turn = 0; turn < 100 && done.length < 2; turn++) await nextTurn();
  expect([done, logged]).toEqual([[1, 3], ['SyntaxError']]);
});
