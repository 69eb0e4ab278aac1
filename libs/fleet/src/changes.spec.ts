import { expect, test } from '@jest/globals';
import { compareFleets } from './changes.js';
import { Fleet } from './model.js';

const NONE = { added: [], changed: [], removed: [] };
const [al, bo] = [{ id: 'al', name: 'Al', priority: 2 }, { id: 'bo' }];
const fire = { id: 'fire', members: ['al'] };
const BEFORE = { users: [al, bo], groups: [fire] };

test.each([
  ['nothing in another order of entries or keys', { users: [bo, { priority: 2, name: 'Al', id: 'al' }] }, {}, {}],
  ['nothing in a default that is spelt out', { groups: [{ ...fire, talkLimit: 30 }] }, {}, {}],
  ['a user replaced', { users: [al, { id: 'cy' }] }, { added: ['cy'], removed: ['bo'] }, {}],
  ['a name taken away', { users: [{ id: 'al', priority: 2 }, bo] }, { changed: ['al'] }, {}],
  ['a new member', { groups: [{ ...fire, members: ['al', 'bo'] }] }, {}, { changed: ['fire'] }],
  ['a user turned into a group', { users: [al], groups: [fire, bo] }, { removed: ['bo'] }, { added: ['bo'] }],
])('comparing fleets finds %s', (_name, edit, users, groups) => {
  expect(compareFleets(Fleet.parse(BEFORE), Fleet.parse({ ...BEFORE, ...edit }))).toEqual({
    organisations: NONE,
    areas: NONE,
    users: { ...NONE, ...users },
    groups: { ...NONE, ...groups },
  });
});
