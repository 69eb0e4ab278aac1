import { expect, test } from '@jest/globals';
import { Fleet } from '@mcptt/fleet';
import { claimsIn, fromBase64, toBase64 } from '@mcptt/off-network';
import { checkProfile, nodeCryptography } from '@mcptt/off-network/node';
import { issueProfile } from './issue.js';
import { Keyring } from './keyring.js';

function issue({ user = {}, group = {}, groups = [], secret = 'a secret of the tests', ...rest } = {}) {
  const fleet = Fleet.parse({
    users: [{ id: 'alice', ...user }],
    groups: [{ id: 'fire', organisation: 'city', members: ['alice'], ...group }, ...groups],
    ...rest,
  });
  const keyring = secret ? new Keyring(secret, fleet) : undefined;
  return checkProfile(issueProfile({ fleet }, fleet.users[0], { now: 1_000_000_000, expiresIn: 60, keyring }));
}
const rolesIn = ({ keys }) => claimsIn(nodeCryptography, keys.authority, keys.certificate).roles;

test('a fleet without off-network settings gives a whole profile', () => {
  const lowest = { level: 1, mayPreempt: false, preemptable: true };
  expect(issue()).toMatchObject({
    expiresAt: '2001-09-09T01:47:40.000Z',
    rights: { emergency: true, broadcast: false },
    privateCalls: { answerMode: 'manual', ringTime: 30, floorPriority: 1, priority: lowest },
    groups: [{ address: '239.195.53.115', port: 8820, codec: 'opus', talkLimit: 30, queueing: true, priority: lowest }],
    relay: undefined,
    link: { address: '239.255.88.9', hopLimit: 3, hopDelayMs: 20, clockError: 60 },
  });
});

test('an encrypted group is in no profile that lacks keys', () => {
  const group = { encrypted: true };
  expect([issue({ group }), issue({ group, secret: '' })].map(({ groups }) => groups.length)).toEqual([1, 0]);
});

test("a group's settings on the network hold off it, and its level may be any of eight", () => {
  const settings = { codec: 'amr-wb', queueing: false, talkLimit: 5, maxDuration: 600, emergencyLimit: 60 };
  const members = [{ id: 'alice', receiveOnly: true, priority: 7 }];
  const group = { ...settings, members, callPriority: 255, mayPreempt: true, preemptable: false };
  expect(issue({ group, user: { shortcuts: { 1: 'fire' } } }).groups[0]).toMatchObject({
    ...{ ...settings, receiveOnly: true, floorPriority: 7, shortcuts: ['1'] },
    priority: { level: 6, mayPreempt: true, preemptable: false },
  });
  for (const level of [1, 2, 3, 4, 5, 6, 7, 8]) {
    const { groups, privateCalls } = issue({
      group: { offNetwork: { level } },
      user: { offNetwork: { privateCalls: { level } } },
    });
    expect([groups[0].priority.level, privateCalls.priority.level]).toEqual([level, level]);
  }
});

test("an organisation's cap holds for the levels that it sets", () => {
  const { groups, privateCalls } = issue({
    organisations: [{ id: 'city', maxCallPriority: 100, acceptsCallsFrom: ['city'] }],
    user: { organisation: 'city', offNetwork: { privateCalls: { level: 8 } } },
    group: { offNetwork: { level: 8 } },
  });
  expect([groups[0].priority.level, privateCalls.priority.level, privateCalls.acceptsCallsFrom]).toEqual([
    3,
    3,
    ['city'],
  ]);
});

test("others' groups are left out, and those that are disabled, unavailable or the system's", () => {
  const groups = [{ members: [] }, { disabled: true }, { offNetwork: { available: false } }, { type: 'system' }].map(
    (settings, index) => ({ id: `g${index}`, members: ['alice'], ...settings }),
  );
  const profile = issue({ groups, user: { offNetwork: { relay: { toNetwork: true, groups: ['g0', 'fire', 'g2'] } } } });
  expect([profile.groups.map(({ id }) => id), profile.relay.groups]).toEqual([['fire'], ['fire']]);
});

test('the certificate has the roles that the rights and the relay role give', () => {
  const relay = (role) => ({ offNetwork: { relay: role } });
  const users = [
    {},
    relay({ toNetwork: true }),
    { ...relay({ betweenHandsets: true }), rights: { privateCall: false } },
  ];
  expect(users.map((user) => rolesIn(issue({ user })))).toEqual([['caller'], ['caller', 'gateway'], ['repeater']]);
  expect(issue({ user: users[1], secret: '' })).toMatchObject({ keys: undefined, relay: undefined });
});

test('keys are derived as they always were, and only the seed is new each time', () => {
  const [first, second] = [issue(), issue()];
  // HKDF-SHA-256, worked out with Python's hmac.
  expect(first.groups[0].key).toBe('aE3uXK6ripcHCOk+M4Ya/nkzOiSRoLVMpyaT04J1G5Q=');
  expect(first.keys.common).toBe('xSSjkPdRxC2AoV+lQNULMf8K26cZdSPGUKKKhOYGfDE=');
  const authority = nodeCryptography.publicKeysOf(fromBase64('FaHLIgx2OVnBuliv6tjfvlRRb5rKsvI3xJaNrqtkCFQ='));
  expect(first.keys.authority).toBe(toBase64(authority.signing));
  expect(second.keys.seed).not.toBe(first.keys.seed);
});

test.each([
  [{ group: { offNetwork: { keyVersion: 2 } } }, ['group']],
  [{ group: { organisation: 'county' } }, ['group']],
  [{ offNetwork: { keyVersion: 2 } }, ['common']],
  [{ domain: 'example.net' }, ['group', 'common', 'authority']],
  [{ secret: 'another secret' }, ['group', 'common', 'authority']],
])('%j changes the keys %j, and no other', (change, changed) => {
  const [before, after] = [issue(), issue(change)].map(({ groups, keys }) => ({ group: groups[0].key, ...keys }));
  expect(['group', 'common', 'authority'].filter((name) => before[name] !== after[name])).toEqual(changed);
});
