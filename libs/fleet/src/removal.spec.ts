import { expect, test } from '@jest/globals';
import { findConflicts } from './conflicts.js';
import { Fleet } from './model.js';
import { survivingRegroups, withoutEntries } from './removal.js';

const FLEET = Fleet.parse({
  organisations: [{ id: 'city', acceptsCallsFrom: ['county'] }, { id: 'county' }],
  users: [{ id: 'al', mayCall: ['bo'], shortcuts: { 1: 'fire', 2: 'ems' } }, { id: 'bo' }, { id: 'chief' }],
  groups: [{ id: 'fire', sharedWith: ['county'], members: ['al', { id: 'bo' }] }, { id: 'ems' }, { id: 'spare' }],
});
const MERGED = { id: 'merged', template: 'spare', groups: ['fire', 'ems'], users: [], by: 'chief' };
const CHOSEN = { id: 'chosen', template: 'spare', groups: [], users: ['al', 'bo'], by: 'chief' };

test.each([
  ['organisations', 'county'],
  ['users', 'bo'],
  ['groups', 'ems'],
])('nothing refers to one of the %s that is removed', (kind, id) => {
  const rest = withoutEntries(FLEET, kind, [id]);
  expect(JSON.stringify(rest)).not.toContain(`"${id}"`);
  expect(findConflicts(rest)).toEqual([]);
});

test('a user whose only callee is removed may call nobody, rather than anybody', () => {
  expect(withoutEntries(FLEET, 'users', ['bo']).users[0].mayCall).toEqual([]);
});

test.each([
  ['nothing', 'users', [], [MERGED, CHOSEN]],
  ['their template', 'groups', ['spare'], []],
  ['one merged group', 'groups', ['ems'], [{ ...MERGED, groups: ['fire'] }, CHOSEN]],
  ['all merged groups', 'groups', ['ems', 'fire'], [CHOSEN]],
  ['all chosen users and the maker', 'users', ['al', 'bo', 'chief'], [{ ...MERGED, by: '' }]],
])('temporary groups after the removal of %s', (_name, kind, ids, expected) => {
  expect(survivingRegroups([MERGED, CHOSEN], withoutEntries(FLEET, kind, ids))).toEqual(expected);
});

test("a temporary group's id is taken", () => {
  expect(findConflicts(FLEET, [{ ...MERGED, id: 'bo' }])).toEqual([
    { path: ['users', 1, 'id'], cause: '"bo" already names a temporary group' },
  ]);
});
