import { expect, test } from '@jest/globals';
import { readFleetFile } from './file.js';
import { FleetFileError } from './file-error.js';

/** The lines of the error that this content causes. */
function complaints(content) {
  try {
    readFleetFile(Buffer.from(content), 'f');
  } catch (error) {
    if (!(error instanceof FleetFileError)) throw error;
    return error.message.split('\n');
  }
  return [];
}

/** What is added to these starts on line 3, 5 and 7. */
const USER = 'users:\n  - id: al\n';
const GROUP = `${USER}groups:\n  - id: fire\n`;
const MEMBERS = `${GROUP}    members:\n      - al\n`;

test.each([
  ['nothing', '', 'f:1: the file is empty'],
  ['only a comment', '# later\n', 'f:1: the file is empty'],
  ['a list at the top', '- al', 'f:1: the content: must be a mapping with domain, users and groups'],
  ['a tab for indentation', `${USER}\tname: Al`, 'f:3: Tabs are not allowed as indentation'],
  ['a comment of JavaScript', '// ours\n{ "users": [] }', 'f:1: a comment starts with #'],
  ['a fence', `\`\`\`yaml\n${USER}`, expect.stringMatching(/^f:1: this fence belongs to Markdown/)],
  ['a no-break space', `domain:\xa0a.org\n${USER}`, 'f:1: a no-break space stands where a plain one must'],
  ['a quoted thousand', `${USER}    priority: "1.000"`, 'f:3: users[0].priority: must be a whole number from 1 to 255'],
  ['members left blank', `${GROUP}    members:`, 'f:5: groups[0].members: must be a list'],
  ['a key twice', `${USER}    id: bo`, 'f:3: Map keys must be unique'],
  ['a second document', `${USER}---\n${USER}`, 'f:3: a second document starts here; a fleet file holds one'],
  ['an alias without an anchor', `${GROUP}    members: *all`, 'f:5: *all has no anchor &all before it'],
  ['Mac Roman', Buffer.from(`${USER}    name: Ren\x8e\n`, 'latin1'), expect.stringMatching(/^f:3: .* as UTF-8$/)],
  ['a later format', `${USER}format: 2`, 'f:3: format: must be 1, the only one that this release reads'],
  ['a URL for a domain', `${USER}domain: http://x`, 'f:3: domain: must be a host name, such as example.org'],
  ['an unknown section', `${USER}group: []`, 'f:3: group: is not a known setting'],
  ['a mapping of users', '\nusers:\n  al: {}', 'f:2: users: must be a list'],
  ['a bare id for a user', `${USER}  - bo`, 'f:3: users[1]: must be a mapping with an id'],
  ['a bare id for a group', `${GROUP}  - ems`, 'f:5: groups[1]: must be a mapping with an id'],
  ['a user without an id', `${USER}  - name: Bo`, 'f:3: users[1].id: is missing'],
  ['a space in an id', `${USER}  - id: b o`, expect.stringMatching(/^f:3: users\[1]\.id: must be 1 to 64 of/)],
  ['a misspelt setting', `${USER}    priorty: 2`, 'f:3: users[0].priorty: is not a known setting'],
  ['too high a priority', `${USER}    priority: 256`, 'f:3: users[0].priority: must be a whole number from 1 to 255'],
  ['a huge priority', `${USER}    priority: 1e30`, 'f:3: users[0].priority: must be a whole number from 1 to 255'],
  ['a unit', `${GROUP}    talkLimit: 30s`, 'f:5: groups[0].talkLimit: must be a number of seconds from 1 to 65535'],
  ['yes for a flag', `${GROUP}    queueing: yes`, 'f:5: groups[0].queueing: must be true or false'],
  ['an unknown type', `${GROUP}    type: party`, 'f:5: groups[0].type: must be prearranged, chat, open or system'],
  [
    'a list for a member',
    `${MEMBERS}      - [al]`,
    'f:7: groups[0].members[1]: must be a user id, or a mapping with an id',
  ],
  [
    'a bad setting of a member',
    `${MEMBERS}      - id: bo\n        receiveOnly: 1`,
    'f:8: groups[0].members[1].receiveOnly: must be true or false',
  ],
  [
    'an unknown setting of a member',
    `${MEMBERS}      - {id: bo, x: 1}`,
    'f:7: groups[0].members[1].x: is not a known setting',
  ],
  ['a user twice', `${USER}  - id: al`, 'f:3: users[1].id: "al" already names a user'],
  ['a group named like a user', `${GROUP}  - id: al`, 'f:5: groups[1].id: "al" already names a user'],
  ["the service's own name", `${USER}  - id: mcptt`, 'f:3: users[1].id: "mcptt" already names the service itself'],
  ['a group for a member', `${MEMBERS}      - fire`, 'f:7: groups[0].members[1]: "fire" is not a user of the fleet'],
  ['a member twice', `${MEMBERS}      - id: al`, 'f:7: groups[0].members[1]: "al" is a member twice'],
  [
    'an unknown organisation',
    `${USER}    organisation: x`,
    'f:3: users[0].organisation: "x" is not an organisation of the fleet',
  ],
  ['an unknown area', `${USER}    area: x`, 'f:3: users[0].area: "x" is not an area of the fleet'],
  ['an unknown callee', `${USER}    mayCall: [x]`, 'f:3: users[0].mayCall[0]: "x" is not a user of the fleet'],
  ['a callee twice', `${USER}    mayCall: [al, al]`, 'f:3: users[0].mayCall[1]: "al" is listed twice'],
  [
    'a shortcut to nowhere',
    `${USER}    shortcuts:\n      1: x`,
    'f:4: users[0].shortcuts.1: "x" is not a group of the fleet',
  ],
  [
    'an unknown guest',
    `${GROUP}    sharedWith: [x]`,
    'f:5: groups[0].sharedWith[0]: "x" is not an organisation of the fleet',
  ],
  [
    'calls from nobody',
    'organisations: [{id: a, acceptsCallsFrom: [x]}]',
    'f:1: organisations[0].acceptsCallsFrom[0]: "x" is not an organisation of the fleet',
  ],
  [
    'an organisation twice',
    'organisations: [{id: a}, {id: a}]',
    'f:1: organisations[1].id: "a" already names an organisation',
  ],
  [
    'a member from outside',
    `${MEMBERS}    organisation: a\norganisations: [{id: a}]`,
    'f:6: groups[0].members[0]: "al" belongs neither to the organisation of "fire" nor to one in its sharedWith',
  ],
  ['a mistake in JSON with CRLF', '{\r\n"users": [\r\n{}\r\n]}', 'f:3: users[0].id: is missing'],
])('a file with %s is refused with the line and the cause', (_name, content, expected) => {
  expect(complaints(content)).toEqual([expected]);
});

test('problems are listed in the order of the file, twenty at most', () => {
  const lines = complaints(`groups: 1\nusers:\n${'  - {}\n'.repeat(24)}`);
  expect(lines).toHaveLength(21);
  expect([lines[0], lines[19], lines[20]]).toEqual([
    'f:1: groups: must be a list',
    'f:21: users[18].id: is missing',
    '... and 5 more',
  ]);
});

test('aliases that multiply are refused', () => {
  const levels = [1, 2, 3, 4, 5].map((n) => `l${n}: &l${n} [${Array(10).fill(`*l${n - 1}`)}]`);
  expect(complaints(['l0: &l0 [x]', ...levels].join('\n'))).toEqual([expect.stringContaining('Excessive alias count')]);
});
