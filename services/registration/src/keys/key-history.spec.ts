import { expect, test } from '@jest/globals';
import { FORMER_KEY_MS, MAX_FORMER_KEYS, replaced, versionsInUse } from './key-history.js';

const version = (id) => ({ id, nonce: `${id}` });
const idsAt = (history, now) => versionsInUse(history, now).map(({ id }) => id);

test('a key that has been replaced is given out for a while, after the current one', () => {
  const history = replaced(replaced(replaced(undefined, version(1), 0), version(2), 1000), version(3), 2000);
  expect([999, 1000, 2000].map((ms) => idsAt(history, FORMER_KEY_MS + ms))).toEqual([[3, 2, 1], [3, 2], [3]]);
});

test('the history is bounded', () => {
  let history;
  for (let id = 0; id < 100; id++) history = replaced(history, version(id), 0);
  expect(history.former).toHaveLength(MAX_FORMER_KEYS);
  expect(replaced(history, version(100), FORMER_KEY_MS).former).toHaveLength(1);
});
