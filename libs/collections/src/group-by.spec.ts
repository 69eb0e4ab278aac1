import { expect, test } from '@jest/globals';
import { groupBy } from './group-by.js';

test('groups, and the items in them, keep the order of arrival', () => {
  expect([...groupBy(['bob', 'al', 'eve'], (name) => name.length)]).toEqual([
    [3, ['bob', 'eve']],
    [2, ['al']],
  ]);
});
