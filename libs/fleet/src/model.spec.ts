import { expect, test } from '@jest/globals';
import { Domain, Group, Id, idOf, membersOf, uriOf } from './model.js';

test.each(['', '-a', 'a@b', 'a:b', 'a/b', 'é', 'a\n', 'a'.repeat(65)])('%j is not an id', (id) => {
  expect(Id.safeParse(id).success).toBe(false);
});

test('the longest id in the longest domain fits a floor message field', () => {
  expect(Domain.safeParse('d'.repeat(181)).success).toBe(false);
  expect(uriOf(Id.parse('i'.repeat(64)), Domain.parse('d'.repeat(180))).length).toBeLessThanOrEqual(255);
});

test.each([
  ['sip:Unit+7@example.org', 'Unit+7'],
  ['sips:unit%2B7@EXAMPLE.org:5061;user=ip', 'unit+7'],
  ['sip:al@sub.example.org', undefined],
  ['al', undefined],
])('the id in %s is %s', (uri, id) => {
  expect(idOf(uri, Domain.parse('Example.Org'))).toBe(id);
});

test('a member given only by id may talk', () => {
  expect(membersOf(Group.parse({ id: 'g', members: ['al', { id: 'bo', receiveOnly: true, priority: 3 }] }))).toEqual([
    { id: 'al', receiveOnly: false },
    { id: 'bo', receiveOnly: true, priority: 3 },
  ]);
});
