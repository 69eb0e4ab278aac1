import { expect, test } from '@jest/globals';
import { checkCreation, checkRemoval, MAX_MERGED, MAX_REGROUPS } from './regrouping.js';

const chief = { id: 'chief', organisation: 'fire', rights: { regroup: true } };
const byId = (entries) => new Map(entries.map((entry) => [entry.id, entry]));
const group = (id, details = {}, member = {}) => ({
  id,
  type: 'prearranged',
  members: byId([{ id: 'chief', ...member }]),
  ...details,
});
const running = { id: 'storm', template: 'north', groups: ['east'], users: [], by: 'chief' };
const known = {
  groups: byId([
    ...['north', 'south', 'east', 'burning'].map((id) => group(id)),
    group('closed', { disabled: true }),
    group('everyone', { type: 'system' }),
    group('foreign', { members: new Map() }),
    group('overheard', {}, { receiveOnly: true }),
    group('storm', { regroup: running }),
  ]),
  users: byId([chief, { id: 'fay', organisation: 'fire' }, { id: 'eve', organisation: 'ems' }]),
  regroups: [running],
  urgent: new Set(['burning']),
};
const asked = { id: 'flood', template: 'north', groups: ['north', 'south'], users: [], by: 'chief' };

test.each([
  ['two groups', {}, undefined],
  ['users of the organisation', { groups: [], users: ['fay'] }, undefined],
  ['groups and users', { users: ['fay'] }, 'invalid-combination'],
  ['nobody', { groups: [] }, 'invalid-combination'],
  ['no id', { id: '' }, 'invalid-combination'],
  ['the id of a user', { id: 'fay' }, 'regroup-id-in-use'],
  ['the id of the service', { id: 'mcptt' }, 'regroup-id-in-use'],
  ['a disabled group', { groups: ['closed'] }, 'unknown-regroup'],
  ['a system group', { template: 'everyone' }, 'unknown-regroup'],
  ['a temporary group', { groups: ['storm'] }, 'unknown-regroup'],
  ['a group of others', { groups: ['foreign'] }, 'may-not-regroup'],
  ['a group where the maker only listens', { groups: ['overheard'] }, 'may-not-regroup'],
  ['a user of another organisation', { groups: [], users: ['eve'] }, 'may-not-regroup'],
  ['too many groups', { groups: Array(MAX_MERGED.groups + 1).fill('north') }, 'may-not-regroup'],
  ['a group that is merged already', { groups: ['east'] }, 'regrouped'],
  ['a group in an emergency', { groups: ['burning'] }, 'regroup-in-emergency'],
])('a regroup with %s', (_, details, refused) => {
  expect(checkCreation({ ...asked, ...details }, chief, known)?.refused).toBe(refused);
});

test('making one needs the right, and room in the table', () => {
  const full = { ...known, regroups: Array(MAX_REGROUPS).fill(running) };
  expect(checkCreation(asked, { ...chief, rights: {} }, known)).toEqual({ refused: 'may-not-regroup' });
  expect(checkCreation(asked, chief, full)?.detail).toContain(`${MAX_REGROUPS} regroups`);
});

test.each([
  ['its maker', 'storm', chief, [], undefined],
  ['a member without the right', 'storm', { ...chief, rights: {} }, [], 'may-not-remove-regroup'],
  ['a stranger with the right', 'storm', { ...chief, id: 'other' }, [], 'may-not-remove-regroup'],
  ['one who names an ordinary group', 'north', chief, [], 'unknown-regroup'],
  ['its maker during an emergency', 'storm', chief, ['storm'], 'regroup-in-emergency'],
])('removal by %s', (_, id, user, urgent, refused) => {
  expect(checkRemoval(id, user, { ...known, urgent: new Set(urgent) })?.refused).toBe(refused);
});
