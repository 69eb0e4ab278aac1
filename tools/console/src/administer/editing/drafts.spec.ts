import { expect, test } from '@jest/globals';
import { causesIn, replayed, valueAt, withValue } from './drafts.js';

test('a setting is set and taken out by its path', () => {
  const area = withValue({ id: 'a' }, 'broadcast.paging.repeats', 0);
  expect(valueAt(area, 'broadcast.paging.repeats')).toBe(0);
  expect(withValue(area, 'broadcast', undefined)).toStrictEqual({ id: 'a' });
});

test('an edit keeps what somebody else has changed meanwhile, and wins where it is the same setting', () => {
  const opened = { name: 'Al', area: 'town', priority: 1, role: 'user' };
  const edited = { name: 'Albert', priority: 1, role: 'user', rights: { alert: false } };
  const current = { name: 'Alan', area: 'town', priority: 9, rights: { locate: true } };
  expect(replayed(opened, edited, current)).toStrictEqual({
    name: 'Albert',
    priority: 9,
    rights: { locate: true, alert: false },
  });
});

test('members that others have added or removed meanwhile stay so', () => {
  const edited = [{ id: 'al', receiveOnly: true }, 'cy', 'mine'];
  expect(replayed(['al', 'bo', 'cy'], edited, ['al', 'bo', 'theirs'])).toEqual([edited[0], 'theirs', 'mine']);
});

test('a refusal is split by the settings that it names', () => {
  const refusal = 'id: is taken; or so; broadcast.qci: must be 1; members[2].priority: must be 2';
  expect(Object.fromEntries(causesIn(refusal))).toEqual({
    id: 'is taken; or so',
    'broadcast.qci': 'must be 1',
    members: 'must be 2',
  });
  expect(causesIn('The server is out of reach.').size).toBe(0);
});
