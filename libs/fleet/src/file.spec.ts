import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { readFleetFile, writeFleetFile } from './file.js';
import { Fleet } from './model.js';

const read = (content) => readFleetFile(Buffer.from(content), 'fleet.yaml');

const YAML = 'users:\n  - id: zoe\n    name: Zoë\ngroups:\n  - id: fire\n    members: [zoe]\n';
const DATA = { users: [{ id: 'zoe', name: 'Zoë' }], groups: [{ id: 'fire', members: ['zoe'] }] };
const utf16 = () => Buffer.from(`\uFEFF${YAML.replaceAll('\n', '\r\n')}`, 'utf16le');

test.each([
  ['YAML', YAML],
  ['JSON on one line', JSON.stringify(DATA)],
  ['JSON indented with tabs', JSON.stringify(DATA, null, '\t')],
  ['UTF-8 with a byte-order mark', `\uFEFF${YAML}`],
  ['lines that end in CRLF', YAML.replaceAll('\n', '\r\n')],
  ['lines that end in CR', YAML.replaceAll('\n', '\r')],
  ['little-endian UTF-16', utf16()],
  ['big-endian UTF-16', utf16().swap16()],
  ['UTF-16 without a byte-order mark', utf16().subarray(2)],
  ['Windows-1252', Buffer.from(YAML, 'latin1')],
  ['JSON in Windows-1252', Buffer.from(JSON.stringify(DATA), 'latin1')],
])('a fleet is read from %s, and given its defaults', (_name, content) => {
  expect(read(content)).toEqual({
    format: 1,
    organisations: [],
    areas: [],
    domain: 'example.org',
    users: [{ id: 'zoe', name: 'Zoë', priority: 1, maxAffiliations: 256 }],
    groups: [
      {
        id: 'fire',
        type: 'prearranged',
        disabled: false,
        queueing: true,
        queueLimit: 32,
        talkLimit: 30,
        hangTime: 30,
        maxParticipants: 2500,
        members: ['zoe'],
      },
    ],
  });
});

test.each(['007', '1.50', '1e3', '0x1F', '12345678901234567890', 'True', 'no'])('the id %s stays as written', (id) => {
  const groups = `[{id: a, members: [${id}]}, {id: b, members: [{id: ${id}}]}]`;
  expect(read(`users: [{id: ${id}, name: ${id}, priority: 007}]\ngroups: ${groups}`)).toMatchObject({
    users: [{ id, name: id, priority: 7 }],
    groups: [{ members: [id] }, { members: [{ id }] }],
  });
});

test('numbers and flags may be quoted, and a name may be left blank', () => {
  const fleet = read(`
users: [{ id: "007", name: null, priority: "5", shortcuts: { a: "04", name: "04" } }]
groups:
  - { id: "04", folder: , queueing: "FALSE", talkLimit: "12.5", members: [{ id: "007", priority: "9" }] }`);
  expect(fleet.users).toEqual([{ id: '007', priority: 5, maxAffiliations: 256, shortcuts: { a: '04', name: '04' } }]);
  expect(fleet.groups).toMatchObject([{ queueing: false, talkLimit: 12.5, members: [{ id: '007', priority: 9 }] }]);
});

test('ids stay as written wherever they are referred to', () => {
  const fleet = read(`
organisations: [{ id: 01, acceptsCallsFrom: [02] }, { id: 02 }]
areas: [{ id: 03, bearers: 1, broadcast: { layout: per-group, groups: [04] } }]
users: [{ id: 007, organisation: 01, area: 03, mayCall: [007], shortcuts: { 09: 04 } }]
groups: [{ id: 04, folder: 1.0, organisation: 01, sharedWith: [02] }]`);
  expect(fleet).toMatchObject({
    organisations: [{ acceptsCallsFrom: ['02'] }, { id: '02' }],
    areas: [{ broadcast: { groups: ['04'] } }],
    users: [{ organisation: '01', area: '03', mayCall: ['007'], shortcuts: { '09': '04' } }],
    groups: [{ folder: '1.0', organisation: '01', sharedWith: ['02'] }],
  });
});

test('groups can share members and settings through anchors', () => {
  const { groups } = read(`
users: [{ id: 007 }]
groups:
  - &base { id: a, talkLimit: 5, members: &all [007] }
  - { <<: *base, id: b }
  - { id: c, members: *all }`);
  expect(groups.map(({ id, talkLimit, members }) => `${id} ${talkLimit} ${members}`)).toEqual([
    'a 5 007',
    'b 5 007',
    'c 30 007',
  ]);
});

describe.each(['yaml', 'json'])('a fleet written as %s', (format) => {
  function expectRoundTrip(name) {
    const fleet = Fleet.parse({
      domain: '10.5',
      users: [{ id: '007', name, priority: 9 }, { id: 'null' }],
      groups: [{ id: 'true', name, hangTime: 0.5, members: ['null', { id: '007', receiveOnly: true }] }],
    });
    expect(read(writeFleetFile(fleet, format))).toEqual(fleet);
  }

  test.each(['', '~', '<<', '*a', ' a: b # c', 'a\r\nb\n', '\0', '\uFEFF', 'Zo\uFFFD'])('keeps the name %j', (name) => {
    expectRoundTrip(name);
  });

  test('keeps any name', () => {
    fc.assert(fc.property(fc.oneof(fc.string(), fc.string({ unit: 'binary' })), expectRoundTrip), {
      seed: 7,
      numRuns: 60,
    });
  });
});

test('a file that is nested deeper than the stack is refused', () => {
  expect(() => read(`users:\n  - &a${'t { id: '.repeat(8000)}x }\n  - b\ngroups: []`)).toThrow(
    /^fleet\.yaml.*nested too deeply/,
  );
});

test('the first key that is repeated is reported, also among thousands', () => {
  const keys = Array.from({ length: 5000 }, (_, index) => `key${index}: 1\n`).join('');
  expect(() => read(`${keys}users: [{ id: a, id: b }]\nkey7: 2\n`)).toThrow('fleet.yaml:5001: Map keys must be unique');
  expect(() => read(keys)).toThrow(/fleet\.yaml:20: key19: is not a known setting\n\.\.\. and 4980 more/);
});
