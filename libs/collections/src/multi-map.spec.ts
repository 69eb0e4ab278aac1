import { expect, test } from '@jest/globals';
import { MultiMap } from './multi-map.js';

test('a key holds each value once, in order of insertion', () => {
  const map = new MultiMap();
  for (const value of ['b', 'a', 'b']) map.add('key', value);
  expect([...map.get('key')]).toEqual(['b', 'a']);
  expect(map.get('other').size).toBe(0);
});

test('deleting a value leaves other keys alone, and deleting what is absent does nothing', () => {
  const map = new MultiMap();
  map.add('one', 'a');
  map.add('two', 'a');
  map.delete('one', 'a');
  map.delete('one', 'a');
  map.delete('two', 'b');
  expect([[...map.get('one')], [...map.get('two')]]).toEqual([[], ['a']]);
});
