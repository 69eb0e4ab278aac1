import { describe, expect, test } from '@jest/globals';
import { addressClashes, addressesOf, displacementsAfter } from './addresses.js';
import { compareFleets } from './changes.js';
import { readFleetFile } from './file.js';
import { Fleet, MAX_GROUPS } from './model.js';
import { levelOf } from './off-network.js';
import { withoutEntries } from './removal.js';
import { readImportFile } from './sheets/import-file.js';
import { planImport } from './sheets/import-plan.js';

/** The ids g968 and g1034 both give this one. */
const CONTESTED = '239.194.198.149';

const fleetOf = (...groups) => Fleet.parse({ groups: groups.map((id) => (typeof id === 'string' ? { id } : id)) });
const written = (before, fleet) => ({ fleet, displacements: displacementsAfter(before, fleet) });
const read = (text) => readFleetFile(Buffer.from(text), 'fleet.yaml');

describe('the address of a group', () => {
  test('follows from its id', () => {
    expect(addressesOf({ fleet: fleetOf('fire') }).get('fire')).toBe('239.195.53.115');
  });

  test('stays while a group with the same default comes and goes', () => {
    const both = written({ fleet: fleetOf('g968') }, fleetOf('g1034', 'g968'));
    expect(Object.fromEntries(addressesOf(both))).toEqual({ g968: CONTESTED, g1034: '239.194.198.150' });
    expect(Object.fromEntries(addressesOf(written(both, fleetOf('g1034'))))).toEqual({ g1034: '239.194.198.150' });
  });

  test('is its own and in 239.192.0.0/14 in the largest fleet, also once half of that is replaced', () => {
    const ids = (from) => Array.from({ length: MAX_GROUPS }, (_, index) => `g${from + index}`);
    // As a release without these settings has stored it.
    const stored = { fleet: fleetOf(...ids(MAX_GROUPS / 2)) };
    const [before, after] = [addressesOf(stored), addressesOf(written(stored, fleetOf(...ids(0))))];
    for (const addresses of [before, after])
      expect(new Set([...addresses.values()].filter((one) => /^239\.19[2-5]\./.test(one))).size).toBe(MAX_GROUPS);
    expect([...after].filter(([id, address]) => before.has(id) && before.get(id) !== address)).toEqual([]);
  });

  test('may be named, unless another group has been given it', () => {
    const named = { id: 'new', offNetwork: { address: CONTESTED } };
    const fleet = fleetOf('g968', named);
    expect(addressClashes(fleet, { fleet: fleetOf('g968') })).toEqual([
      { path: ['groups', 1, 'offNetwork', 'address'], cause: `${CONTESTED} belongs to another group` },
    ]);
    expect(addressClashes(fleet, { fleet: fleetOf(named) })).toEqual([]);
    expect(Object.fromEntries(addressesOf({ fleet }))).toEqual({ new: CONTESTED, g968: '239.194.198.150' });
  });
});

test('the level that follows from a priority is below those of imminent peril and emergency', () => {
  expect([1, 42, 43, 128, 212, 213, 255].map(levelOf)).toEqual([1, 1, 2, 4, 5, 6, 6]);
});

test.each([
  ['offNetwork: { hopLimit: 9 }', 'offNetwork.hopLimit: must be a whole number from 1 to 8'],
  ['groups: [{ id: a, offNetwork: false }]', 'groups[0].offNetwork: must be a mapping'],
  ['groups: [{ id: a, offNetwork: { address: 10.0.0.1 } }]', 'address: must be an IPv4 multicast address'],
  ['groups: [{ id: a, offNetwork: { address: 239.255.88.9 } }]', '239.255.88.9 is the common address'],
  [
    'groups: [{ id: a, offNetwork: { address: 239.1.1.1 } }, { id: b, offNetwork: { address: 239.1.1.1, port: 9000 } }]',
    'groups[1].offNetwork.address: 239.1.1.1 belongs to another group',
  ],
  ['groups: [{ id: a, offNetwork: { port: 8804 } }]', 'port: must leave 8809 to 8816 free'],
  ['users: [{ id: a, offNetwork: { relay: { groups: [007] } } }]', 'relay.groups[0]: "007" is not a group'],
])('"%s" is refused', (text, cause) => {
  expect(() => read(text)).toThrow(cause);
});

describe('a fleet with off-network settings', () => {
  const fleet = read(`
    offNetwork: { keyVersion: 3 }
    users: [{ id: truck, offNetwork: { relay: { toNetwork: true, groups: [fire] } } }]
    groups: [{ id: fire, offNetwork: { keyVersion: 2 }, members: [truck] }]`);
  const imported = (text) => planImport(fleet, readImportFile(Buffer.from(text), 'more')).wanted;

  test('keeps them when a sheet is imported', () => {
    expect(imported('id,name,groups\ntruck,Engine,fire\nbob,,fire\n')).toMatchObject({
      offNetwork: fleet.offNetwork,
      users: [{ name: 'Engine', offNetwork: fleet.users[0].offNetwork }, { id: 'bob' }],
      groups: [{ offNetwork: { keyVersion: 2 } }],
    });
  });

  test('keeps its key versions when a file with other settings is imported', () => {
    const after = imported('offNetwork: { hopLimit: 2 }\ngroups: [{ id: fire, offNetwork: { level: 4 } }]');
    expect(after.offNetwork).toEqual({ hopLimit: 2, keyVersion: 3 });
    expect(after.groups[0].offNetwork).toEqual({ level: 4, keyVersion: 2 });
    expect(compareFleets(fleet, after).offNetwork).toEqual(['hopLimit']);
  });

  test('has its relays forget a group that is removed', () => {
    expect(withoutEntries(fleet, 'groups', ['fire']).users[0].offNetwork.relay).toEqual({
      toNetwork: true,
      groups: [],
    });
  });
});
