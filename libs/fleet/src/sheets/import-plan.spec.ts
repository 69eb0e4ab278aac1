import { expect, test } from '@jest/globals';
import { compareFleets } from '../changes.js';
import { findConflicts } from '../conflicts.js';
import { Fleet, MAX_MEMBERS } from '../model.js';
import { readImportFile } from './import-file.js';
import { planImport } from './import-plan.js';
import { MAX_DETAILS, reportImport } from './import-report.js';
import { imported, octets, refusalOf } from './testing/files.js';

const FLEET = Fleet.parse({
  organisations: [{ id: 'city' }, { id: 'county' }],
  users: [
    { id: 'al', name: 'Al', priority: 5, rights: { broadcast: true } },
    { id: '007', name: 'Bond' },
  ],
  groups: [
    { id: 'fire', type: 'chat', members: [{ id: 'al', receiveOnly: true }, '007'] },
    { id: 'ops', members: ['al'] },
    { id: 'hall', organisation: 'city' },
    { id: 'aid', organisation: 'city', sharedWith: ['county'] },
  ],
});

function reportOn(content) {
  const after = imported(content, FLEET);
  return reportImport(FLEET, after, compareFleets(FLEET, after), []);
}

test('a row sets the groups of its user, and leaves all else that it does not mention', () => {
  const { users, groups } = imported('id,name,priority,groups\nal,,9,fire new\nbo,Bo,,new\n', FLEET);
  expect(users).toEqual([{ ...FLEET.users[0], priority: 9 }, FLEET.users[1], expect.objectContaining({ id: 'bo' })]);
  expect(groups[0]).toEqual(FLEET.groups[0]);
  expect(groups[1].members).toEqual([]);
  expect(groups[4]).toMatchObject({ id: 'new', type: 'prearranged', members: ['al', 'bo'] });
});

test('without a column of groups, nobody leaves one', () => {
  expect(imported('id,name\nal,Albert\n', FLEET).groups).toEqual(FLEET.groups);
});

test('a new user gets the organisation of their groups, if there is only one', () => {
  expect(imported('id,groups\nbo,hall aid\n', FLEET).users.at(-1).organisation).toBe('city');
  expect(refusalOf('id,groups\nbo,aid\n', FLEET)).toMatch(/^f: row 2: groups: .* belong to "city" or "county"/);
});

test('7 is not taken for a new user beside 007', () => {
  expect(refusalOf('id,name\n7,Bond\n', FLEET)).toMatch(/^f: row 2: id: "7" looks like "007" without its zeros/);
  expect(imported('id\n7\n007\n', FLEET).users).toHaveLength(3);
});

test('the row that overfills a group is named', () => {
  const rows = Array.from({ length: MAX_MEMBERS + 1 }, (_, at) => `u${at},all\n`);
  expect(refusalOf(`id,groups\n${rows.join('')}`)).toBe(
    'f: row 10002: groups: "all" would have 10001 members, and the limit is 10000',
  );
});

test.each([
  ['id\nbo\nfire\n', 'f: row 3: id: "fire" already names a group'],
  ['id,groups\nbo,\ncy,al\n', 'f: row 3: groups: "al" already names a user'],
  ['id\nmcptt\n', 'f: row 2: id: "mcptt" already names the service itself'],
  ['id,groups\nal,hall\n', 'f: row 2: groups: "al" belongs neither to the organisation of "hall" nor to one in its'],
  ['users:\n  - id: bo\n  - { id: al, area: hill }', 'f:3: al.area: "hill" is not an area of the fleet'],
])('a conflict of %j with the fleet is traced to its row', (content, message) => {
  const plan = planImport(FLEET, readImportFile(octets(content), 'f'));
  expect(plan.explain(findConflicts(plan.wanted)).message).toContain(message);
});

test.each([
  ['YAML', 'users: [{ id: 007, priority: 9 }]\ngroups: [{ id: fire, talkLimit: 5 }]'],
  ['JSON', '{"users": [{"id": "007", "priority": 9}], "groups": [{"id": "fire", "talkLimit": 5}]}'],
])('%s changes only the settings that it gives', (_format, content) => {
  expect(imported(content, FLEET)).toEqual({
    ...FLEET,
    users: FLEET.users.with(1, { ...FLEET.users[1], priority: 9 }),
    groups: FLEET.groups.with(0, { ...FLEET.groups[0], talkLimit: 5 }),
  });
});

test('the report tells each change, with those that could do harm first', () => {
  expect(reportOn('id,name,priority,groups\nbo,Bo,2,new\nal,Albert,5,fire new\n').details).toEqual([
    { kind: 'users', id: 'al', isNew: false, what: ['name "Al" → "Albert"', 'joins new', 'leaves ops'] },
    { kind: 'groups', id: 'ops', isNew: false, what: ['members 1 → 0'] },
    { kind: 'groups', id: 'new', isNew: true, what: ['members 2'] },
    { kind: 'users', id: 'bo', isNew: true, what: ['name "Bo"', 'priority 2', 'joins new'] },
  ]);
});

test('the details of a report are bounded', () => {
  const report = reportOn(`id\n${Array.from({ length: MAX_DETAILS + 5 }, (_, at) => `u${at}\n`).join('')}`);
  expect([report.details.length, report.moreDetails, report.users.added.length]).toEqual([1000, 5, 1005]);
});
