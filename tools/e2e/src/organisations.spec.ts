import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, test } from '@jest/globals';
import { connect } from '@mcptt/client/node';
import { Fleet } from '@mcptt/fleet';
import { checkProfile, writeProfile } from '@mcptt/off-network/node';
import { Ether } from '@mcptt/radio';
import { systemClock } from '@mcptt/time';
import { askApi } from './testing/api.js';
import { mcptt, scratchDirectory } from './testing/command.js';
import { SPEECH } from './testing/speech.js';
import { useSystem } from './testing/system.js';
import { until } from './testing/waiting.js';

const FLEET = {
  organisations: [{ id: 'fire' }, { id: 'ems', acceptsCallsFrom: ['spare'] }, { id: 'police' }, { id: 'spare' }],
  areas: [{ id: 'town', bearers: 50 }],
  users: [
    { id: 'fay', organisation: 'fire', area: 'town', mayCall: ['eve', 'fred'], shortcuts: { 1: 'all', 2: 'aid' } },
    { id: 'fred', organisation: 'fire' },
    { id: 'eve', organisation: 'ems', shortcuts: { 1: 'aid' } },
    { id: 'ed', organisation: 'ems' },
    { id: 'pat', organisation: 'police' },
  ],
  groups: [
    {
      id: 'aid',
      organisation: 'fire',
      sharedWith: ['ems', 'police'],
      members: [{ id: 'eve', priority: 9 }, 'fay', 'pat'],
    },
    { id: 'all', members: ['fay', 'eve'] },
  ],
};

const system = useSystem({ fleet: FLEET });
const holderOf =
  (token) =>
  (...request) =>
    askApi(system, token, ...request);
const admin = (...request) => askApi(system, system.manifest.adminToken, ...request);
const stored = async (path) => (await admin('GET', `/v1/${path}`)).body;
const refusal = (status, cause) => ({ status, body: { statusCode: status, message: expect.stringContaining(cause) } });
let fire, ems, police;

beforeEach(async () => {
  await system.api.applyFleet(Fleet.parse(FLEET));
  [fire, ems, police] = await Promise.all(
    ['fire', 'ems', 'police'].map(async (id) => holderOf(await system.api.organisationToken(id))),
  );
});

describe("an organisation's token", () => {
  test("is no handset's token, nor the other way round", async () => {
    const handsets = holderOf(await system.api.accessToken('fay'));
    expect((await handsets('GET', '/v1/users')).status).toBe(401);
    const { adminToken } = (await admin('POST', '/v1/organisations/fire/token')).body;
    const [header, , signature] = adminToken.split('.');
    const claims = (await system.api.accessToken('fay')).split('.')[1];
    await expect(system.handset('fay', { token: adminToken })).rejects.toThrow(/token/);
    await expect(system.handset('fay', { token: [header, claims, signature].join('.') })).rejects.toMatchObject({
      status: 403,
    });
  });

  test('expires', async () => {
    const brief = holderOf(await system.api.organisationToken('fire', 1));
    await until(async () => (await brief('GET', '/v1/system')).status !== 200);
    expect(await brief('GET', '/v1/system')).toEqual(refusal(401, 'has expired'));
  });

  test('outlives a change of its organisation, but not its removal, and a successor inherits no audit log', async () => {
    const old = holderOf(await system.api.organisationToken('spare'));
    await admin('PUT', '/v1/organisations/spare', { name: 'Spare' });
    expect((await old('GET', '/v1/organisations')).body).toEqual([{ id: 'spare', name: 'Spare' }]);

    expect((await admin('DELETE', '/v1/organisations/spare')).status).toBe(204);
    expect((await stored('organisations/ems')).acceptsCallsFrom).toEqual([]);
    expect((await admin('POST', '/v1/organisations', { id: 'spare' })).status).toBe(201);
    expect(await old('GET', '/v1/audit')).toEqual(refusal(401, 'has been removed'));
    const successor = holderOf(await system.api.organisationToken('spare'));
    expect((await successor('GET', '/v1/audit')).body.map(({ action }) => action)).toEqual([
      'organisation.token-issued',
      'organisation.added',
    ]);
  });
});

test('what an organisation creates is its own, and can be used at once', async () => {
  expect((await ems('POST', '/v1/users', { id: 'emma', area: 'town' })).body.organisation).toBe('ems');
  expect((await ems('PUT', '/v1/groups/ward', { members: ['emma'] })).body.organisation).toBe('ems');
  const { accessToken } = (await ems('POST', '/v1/users/emma/token')).body;
  await system.handset('emma', { token: accessToken, groups: ['ward'] });
  expect((await ems('GET', '/v1/users/emma/devices')).body).toMatchObject([{ affiliations: ['ward'] }]);
  expect(await ems('PUT', '/v1/users/emma', { area: 'moon' })).toEqual(refusal(400, 'area: "moon" is not an area'));
});

test('what the system has given a user beyond their organisation is hidden from it, and kept', async () => {
  const { body: fay } = await fire('GET', '/v1/users/fay');
  expect([fay.mayCall, fay.shortcuts]).toEqual([['fred'], { 2: 'aid' }]);
  await fire('PUT', '/v1/users/fay', { ...fay, mayCall: [], shortcuts: { 3: 'aid' } });
  const { mayCall, shortcuts } = await stored('users/fay');
  expect([mayCall, shortcuts]).toEqual([['eve'], { 1: 'all', 3: 'aid' }]);
});

test('a list that its hidden part would take over the limit is refused', async () => {
  const shortcuts = Object.fromEntries(Array.from({ length: 256 }, (_, key) => [`k${key}`, 'aid']));
  expect(await fire('PUT', '/v1/users/fay', { shortcuts })).toEqual(refusal(400, 'must have at most 256 keys'));
});

test('applying a slice removes only what is its own, with every reference to it', async () => {
  const { body } = await ems('PUT', '/v1/fleet', { users: [{ id: 'ed' }] });
  expect([body.users.removed, body.groups]).toEqual([['eve'], { added: [], changed: ['aid'], removed: [] }]);
  const { users, groups } = await system.api.fleet();
  expect(users.map(({ id }) => id)).toEqual(['ed', 'fay', 'fred', 'pat']);
  expect([users[1].mayCall, ...groups.map(({ members }) => members)]).toEqual([['fred'], ['fay', 'pat'], ['fay']]);
});

test.each([
  ['organisations/ems', 'The organisation "ems" still has ed, eve; move or remove them first.'],
  ['areas/town', 'The area "town" still has fay; move or remove them first.'],
])('%s cannot be removed while it is in use', async (path, cause) => {
  expect(await admin('DELETE', `/v1/${path}`)).toEqual(refusal(409, cause));
});

test('an area can be created, changed and removed', async () => {
  expect((await admin('POST', '/v1/areas', { id: 'hill', bearers: 3 })).status).toBe(201);
  await admin('PUT', '/v1/areas/hill', { bearers: 4 });
  expect(await stored('areas/hill')).toMatchObject({ bearers: 4, discipline: 'first-fit' });
  expect((await admin('DELETE', '/v1/areas/hill')).status).toBe(204);
  expect(await admin('GET', '/v1/areas/hill')).toEqual(refusal(404, 'There is no area "hill".'));
});

describe('mutual aid', () => {
  const EVE = { id: 'eve', receiveOnly: false, priority: 9 };

  test('a guest sees and sets its own members, and changes nothing else', async () => {
    const { body: aid } = await ems('GET', '/v1/groups/aid');
    expect(aid).toMatchObject({ organisation: 'fire', sharedWith: ['ems'], members: [EVE] });
    expect((await ems('PUT', '/v1/groups/aid/members', ['ed'])).body.members).toEqual(['ed']);
    expect(await ems('PUT', '/v1/groups/aid/members', ['pat'])).toEqual(refusal(400, '"pat" is not a user'));
    expect(await ems('PUT', '/v1/groups/aid', { ...aid, talkLimit: 5 })).toEqual(refusal(403, 'talkLimit: only the'));
    expect(await ems('DELETE', '/v1/groups/aid')).toEqual(refusal(403, 'Only its owner'));
    expect(await stored('groups/aid')).toEqual({
      ...aid,
      sharedWith: ['ems', 'police'],
      members: ['ed', 'fay', 'pat'],
    });
  });

  test("the owner sees the guests' members, and can neither add nor alter nor lose them", async () => {
    const put = (members) => fire('PUT', '/v1/groups/aid', { sharedWith: ['ems', 'police'], members });
    expect((await fire('GET', '/v1/groups/aid')).body.members).toEqual(['eve', 'fay', 'pat']);
    expect(await put(['ed'])).toEqual(refusal(400, 'members[0]: "ed" is not a user'));
    expect(await put([{ id: 'eve', receiveOnly: true }])).toEqual(refusal(403, "only the user's organisation"));
    expect((await put(['fred'])).status).toBe(200);
    expect((await stored('groups/aid')).members).toEqual(['fred', EVE, 'pat']);
  });

  test("un-sharing drops a guest's members, from a running call too", async () => {
    const { body: aid } = await fire('GET', '/v1/groups/aid');
    const [fay, eve] = await Promise.all(['fay', 'eve', 'pat'].map((id) => system.handset(id, { groups: ['aid'] })));
    await fay.call('aid');
    const call = await until(() => eve.joined[0]);
    await fire('PUT', '/v1/groups/aid', { ...aid, sharedWith: ['police'] });
    expect((await stored('groups/aid')).members).toEqual(['fay', 'pat']);
    expect((await ems('GET', '/v1/groups/aid')).status).toBe(404);
    expect(['removed', 'deaffiliated']).toContain(await call.ended);
  });
});

describe('the audit log', () => {
  const newest = async (reader, limit) =>
    (await reader('GET', `/v1/audit?limit=${limit}`)).body.map(({ actor, action, subject, detail }) =>
      [actor, action, subject, detail].filter(Boolean).join(' '),
    );

  test('tells each organisation what it can see change, and not who else did it', async () => {
    await ems('DELETE', '/v1/users/eve');
    expect(await newest(admin, 4)).toEqual([
      'admin:ems group.changed all members',
      'admin:ems group.changed aid members',
      'admin:ems user.removed eve',
      'admin:ems user.changed fay mayCall',
    ]);
    expect(await newest(ems, 2)).toEqual(['admin:ems group.changed aid members', 'admin:ems user.removed eve']);
    expect(await newest(fire, 2)).toEqual([
      'another organisation group.changed aid',
      'admin organisation.token-issued fire valid for 86400 s',
    ]);
    expect(await newest(police, 1)).toEqual(['admin organisation.token-issued police valid for 86400 s']);
  });

  test('has an entry for each of 100 changes, in pages, and one for more', async () => {
    const users = (count, name) => Array.from({ length: count }, (_, index) => ({ id: `p${index + 100}`, name }));
    await police('PUT', '/v1/fleet', { users: [{ id: 'pat' }, ...users(100)] });
    const first = (await police('GET', '/v1/audit?limit=60')).body;
    const second = (await police('GET', `/v1/audit?limit=40&before=${first.at(-1).id}`)).body;
    expect([...first, ...second].map(({ subject }) => subject).reverse()).toEqual(users(100).map(({ id }) => id));

    await police('PUT', '/v1/fleet', { users: [{ id: 'pat' }, ...users(101, 'Constable')] });
    expect(await newest(police, 2)).toEqual([
      'admin:police fleet.changed fleet 1 user.added, 100 user.changed',
      'admin:police user.added p199',
    ]);
    expect(await police('GET', '/v1/audit?before=x')).toEqual(refusal(400, 'before: must be the id of an entry'));
  });
});

test.each(['fire', 'ems'])('with the command, %s exports its slice, and applying that changes nothing', async (id) => {
  const before = await system.api.fleet();
  const token = (await mcptt(['token', '--organisation', id, '--state', system.state]).ended).stdout.trim();
  const run = (args, input) => mcptt([...args, '--url', system.manifest.api, '--token', token], { input }).ended;
  const { stdout: file } = await run(['fleet', 'export']);
  expect(await run(['fleet', 'apply', '-'], file)).toMatchObject({ stdout: 'Users: no change.\nGroups: no change.\n' });
  expect(await system.api.fleet()).toEqual(before);
  expect((await run(['audit', '--limit', 1])).stdout).toMatch(
    new RegExp(`^TIME .*\n\\S+Z +admin +organisation.token-issued +${id} +valid for 86400 s\n$`),
  );
});

describe('an off-network profile', () => {
  const DAY = 86_400;
  const secondsOf = ({ issuedAt, expiresAt }) => (Date.parse(expiresAt) - Date.parse(issuedAt)) / 1000;
  const profileOf = async (user) => (await admin('POST', `/v1/users/${user}/profile`)).body;

  test("is issued by the user's own administrator, audited, and has the same key for a shared group", async () => {
    const [fay, eve] = [await fire('POST', '/v1/users/fay/profile'), await ems('POST', '/v1/users/eve/profile')];
    expect(checkProfile(fay.body)).toMatchObject({ user: 'fay', groups: [{ id: 'aid' }, { id: 'all' }] });
    expect(eve.body.groups.map(({ key }) => key)).toEqual(fay.body.groups.map(({ key }) => key));
    expect(secondsOf(fay.body)).toBe(90 * DAY);
    expect(await ems('POST', '/v1/users/fay/profile')).toEqual(refusal(404, 'There is no user "fay"'));

    const plain = (await fire('POST', '/v1/users/fay/profile', { keys: false, expiresIn: 60 })).body;
    expect([JSON.stringify(checkProfile(plain)).includes('"key'), secondsOf(plain)]).toEqual([false, 60]);
    expect((await fire('GET', '/v1/audit?limit=2')).body).toMatchObject([
      { actor: 'admin:fire', action: 'user.profile-issued', subject: 'fay', detail: 'valid for 60 s, without keys' },
      { subject: 'fay', detail: `valid for ${90 * DAY} s, with keys` },
    ]);
    const log = readFileSync(join(system.state, 'logs', `${system.processesOf('admin')[0].instance}.log`), 'utf8');
    for (const key of [...Object.values(fay.body.keys), fay.body.groups[0].key]) expect(log).not.toContain(key);
  });

  test('is fetched by a signed-in user for themselves alone, and for no longer than usual', async () => {
    const fay = holderOf((await admin('POST', '/v1/session/links', { user: 'fay' })).body.token);
    expect((await fay('POST', '/v1/users/fay/profile')).body.user).toBe('fay');
    expect(await system.api.audit(1)).toMatchObject([{ actor: 'fay', action: 'user.profile-issued' }]);
    for (const user of ['fred', 'nobody'])
      expect(await fay('POST', `/v1/users/${user}/profile`)).toEqual(refusal(403, 'Only an administrator'));
    expect(await fay('POST', '/v1/users/fay/profile', { expiresIn: 91 * DAY })).toEqual(refusal(403, '90 days'));
  });

  test("has addresses that no other organisation can take, and settings that are the system's", async () => {
    const [{ address }] = (await profileOf('fay')).groups;
    expect(await police('PUT', '/v1/groups/beat', { offNetwork: { address } })).toEqual(
      refusal(409, `offNetwork.address: ${address} belongs to another group`),
    );
    expect(await fire('PUT', '/v1/fleet', { offNetwork: { keyVersion: 2 } })).toEqual(refusal(403, 'offNetwork: only'));
  });

  test("keeps a relay's group that its organisation cannot see", async () => {
    const relaying = (...groups) => ({ organisation: 'fire', offNetwork: { relay: { toNetwork: true, groups } } });
    await admin('PUT', '/v1/users/fay', relaying('all'));
    expect((await fire('PUT', '/v1/users/fay', relaying('aid'))).body).toMatchObject(relaying('aid'));
    expect((await profileOf('fay')).relay.groups).toEqual(['aid', 'all']);
  });

  test('has the same addresses and keys after a restore', async () => {
    // Both ids give one address, and the later group sorts first.
    const groups = ['g968', 'g1034'].map((id) => ({ id, members: ['fred'] }));
    const apply = (count) =>
      admin('PUT', '/v1/fleet', {
        ...FLEET,
        offNetwork: { keyVersion: 2 },
        groups: [...FLEET.groups, ...groups.slice(0, count)],
      });
    const shared = ({ groups, link, keys }) => ({ groups, link, common: keys.common });
    expect((await apply(1)).body.offNetwork).toEqual(['keyVersion']);
    expect(await system.api.audit(2)).toContainEqual(expect.objectContaining({ action: 'off-network.changed' }));
    await apply(2);
    const before = shared(await profileOf('fred'));
    expect(before.groups.map(({ address }) => address)).toEqual(['239.194.198.150', '239.194.198.149']);
    const backup = Buffer.concat(await Array.fromAsync(await system.api.backup()));
    await system.api.applyFleet(Fleet.parse(FLEET));
    expect((await profileOf('fred')).keys.common).not.toBe(before.common);

    await system.api.restore(backup);

    expect(shared(await profileOf('fred'))).toEqual(before);
  });

  // It has to be the last of this file.
  test('lets two organisations talk in their shared group once the stack has stopped', async () => {
    const file = join(scratchDirectory(), 'fay.json');
    await writeProfile(file, (await fire('POST', '/v1/users/fay/profile')).body);
    const issued = (await ems('POST', '/v1/users/eve/profile')).body;
    await system.up.stop();
    const ether = new Ether(systemClock);
    const switchOn = (profile) => connect({ profile, sidelink: ether.sidelink(), jitterBufferMs: 150 });
    await expect(switchOn({ ...issued, user: 'ed' })).rejects.toThrow('keys.certificate is for "eve"');
    await expect(switchOn(`${file}.missing`)).rejects.toThrow('cannot be read');
    expect(ether.sidelinks).toEqual([]);
    const [fay, eve] = await Promise.all([file, issued].map(switchOn));
    try {
      await eve.affiliate('aid');
      const heard = new Promise((resolve) => eve.on('call', (call) => call.on('burstEnd', resolve)));

      const call = await fay.call('aid', { press: true });
      await call.press();
      await call.speak(SPEECH.subarray(0, 3200));
      await call.release();

      expect(await heard).toMatchObject({ talker: 'fay', frames: 10, lost: 0 });
      expect(await eve.reach('fay')).toEqual({ way: 'direct' });
    } finally {
      await Promise.all([fay.close(), eve.close()]);
    }
  });
});
