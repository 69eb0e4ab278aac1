import { createHash } from 'node:crypto';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect } from '@jest/globals';
import { findFreePortBase } from '@mcptt/stack';
import { askApi } from './testing/api.js';
import { callOf } from './testing/calls.js';
import { hasServers, natsWithOperator, redisCluster } from './testing/clustered-servers.js';
import { mcptt, scratchDirectory } from './testing/command.js';
import { allHave, heardBy, listener } from './testing/crowd.js';
import { testWith } from './testing/peers.js';
import { numberedFrames, say } from './testing/speech.js';
import { System } from './testing/system.js';
import { until } from './testing/waiting.js';

const users = [
  ...['alice', 'bob'].map((id) => ({ id, organisation: 'city', area: 'tunnel' })),
  ...['sue', 'sid'].map((id) => ({ id, area: 'stadium' })),
  { id: 'chief', name: 'Søren 🚒', rights: { regroup: true } },
];
const members = users.map(({ id }) => id);
const fleet = {
  domain: 'city.example',
  organisations: [{ id: 'city' }],
  areas: [
    { id: 'tunnel', bearers: 4 },
    { id: 'stadium', broadcast: { layout: 'shared', serviceAreas: [1], startAt: 2, stopBelow: 2 } },
  ],
  users,
  groups: [
    ...['fire', 'stewards', 'north', 'south'].map((id) => ({ id, members })),
    { id: 'yard', type: 'open', members },
  ],
};

// The tests are one story, told in order: the later ones back up what the earlier ones have stored.
const test = testWith(hasServers);
const system = new System();
const file = join(scratchDirectory(), 'backup.ndjson');
let redis, cityToken;

beforeAll(async () => {
  if (!hasServers) return;
  system.portBase = await findFreePortBase();
  const nats = natsWithOperator(system.portBase);
  redis = await redisCluster(system.portBase);
  await Promise.all([nats.start(), redis.start()]);
  await system.start({ fleet, radio: true, ownServers: true, env: { ...nats.env, ...redis.env } });
});

const ask = (path, token = system.manifest.adminToken) => askApi(system, token, 'GET', `/v1/${path}`);
const get = async (path, token) => (await ask(path, token)).body;
const run = (...args) => mcptt([...args, '--state', system.state]).ended;
const keysLike = (pattern) => Promise.all(redis.nodes.map((node) => node.ask('KEYS', pattern)));
const everything = async () => ({
  fleet: await get('fleet'),
  regroups: await get('regroups'),
  emergencies: await get('emergencies'),
  audit: await get('audit'),
  cityAudit: await get('audit', cityToken),
});

test('calls work on Redis Cluster, within a budget of bearers, on an open channel and on a broadcast bearer', async () => {
  const { clients, calls } = await callOf(system, 'fire', ['alice', 'bob']);
  await say(calls[0], numberedFrames(5));
  await allHave([clients[1]], 1);
  expect(heardBy(clients[1])).toEqual([{ talker: 'alice', payloads: numberedFrames(5) }]);
  expect(await get('areas')).toContainEqual(expect.objectContaining({ id: 'tunnel', inUse: 2 }));

  const crowd = await Promise.all(['sue', 'sid'].map((user) => listener(system, user, ['stewards'])));
  const chief = await system.handset('chief', { groups: ['stewards'], codecs: ['opus'] });
  await say(await chief.call('stewards', { press: true }), numberedFrames(15));
  await allHave(crowd, 1);
  expect(crowd.map(({ joined }) => joined[0].delivery)).toEqual(['broadcast', 'broadcast']);

  await clients[0].affiliate('yard');
  await until(() => clients[0].calls.some(({ group }) => group === 'yard'));
});

test('every other kind of state is stored on Redis Cluster, and spread over its masters', async () => {
  const here = { latitude: 48, longitude: 11 };
  const [alice, chief] = await Promise.all([
    system.handset('alice', { location: () => here }),
    system.handset('chief', { groups: ['fire'] }),
  ]);
  cityToken = await system.api.organisationToken('city');
  expect((await askApi(system, cityToken, 'POST', '/v1/users', { id: 'carol' })).status).toBe(201);
  await chief.regroup('both', { template: 'north', groups: ['north', 'south'] });
  await alice.alert('fire');
  await (await chief.call('fire', { urgency: 'emergency' })).hangUp();
  expect((await get('users/alice/location?ask=true')).latitude).toBeCloseTo(48);

  const stored = await everything();
  expect(stored.fleet.users).toContainEqual(expect.objectContaining({ id: 'carol', organisation: 'city' }));
  expect(stored.regroups).toMatchObject([{ id: 'both' }]);
  expect(stored.emergencies).toMatchObject([{ group: 'fire', urgency: 'emergency', alerts: [{ user: 'alice' }] }]);
  expect(stored.cityAudit).toContainEqual(expect.objectContaining({ action: 'user.added', subject: 'carol' }));
  expect((await keysLike('*')).map((keys) => keys.length > 0)).toEqual([true, true, true]);
  expect(system.errors).toEqual([]);
});

test('a backup brings an empty store back to all that was stored, with the tokens of organisations', async () => {
  await system.api.setPassword('carol', 'kept in backups');
  expect(await run('backup', file)).toEqual({ code: 0, stdout: '', stderr: '' });
  expect(statSync(file).mode & 0o777).toBe(0o600);
  const before = await everything();
  await Promise.all(redis.nodes.map((node) => node.ask('FLUSHALL')));
  expect((await ask('fleet', cityToken)).status).toBe(401);
  expect(await run('backup', file)).toMatchObject({ code: 1, stderr: expect.stringContaining('nothing to back up') });

  const { api, adminToken } = system.manifest;
  const restore = mcptt(['restore', '-', '--url', api, '--token', adminToken], { input: readFileSync(file) });

  expect((await restore.ended).stdout).toMatch(/users: 6, groups: 5, temporary groups: 1, emergencies: 1,/);
  const restored = expect.objectContaining({ action: 'backup.restored', actor: 'admin' });
  expect(await everything()).toEqual({
    ...before,
    audit: [restored, ...before.audit],
    cityAudit: [restored, ...before.cityAudit],
  });
  for (const node of redis.nodes)
    for (const key of (await node.ask('KEYS', '*')).filter((name) => /{(fleet|audit|situations)}/.test(name)))
      expect([key, await node.ask('TTL', key)]).toEqual([key, -1]);
  const signIn = { user: 'carol', password: 'kept in backups' };
  expect((await askApi(system, '', 'POST', '/v1/sessions', signIn)).status).toBe(200);
  expect(readFileSync(file, 'utf8')).not.toContain(signIn.password);
  const { calls } = await callOf(system, 'both', ['alice', 'bob']);
  expect(await calls[1].press()).toMatchObject({ granted: true });
});

test('a truncated, altered or newer backup changes nothing, and the cause is named', async () => {
  await system.api.remove('users', 'carol');
  const [before, text] = [await everything(), readFileSync(file, 'utf8')];
  const body = text.slice(0, text.lastIndexOf('{"sha256"'));
  const sealed = (lines) => `${lines}{"sha256":"${createHash('sha256').update(lines).digest('hex')}"}\n`;
  for (const [damaged, cause] of [
    [body, 'is cut short'],
    [text.slice(0, text.length / 2), 'is cut short'],
    [text.replace('"bearers":4', '"bearers":5'), 'has been altered'],
    [text.replace('"kind":"users"', '"kind:"users"'), 'has been altered'],
    [text + text, 'has been altered'],
    [
      text.replace('"mcpttBackup":1', '"mcpttBackup":2') + ' '.repeat(4 << 20),
      'has format 2, and this release reads format 1',
    ],
    [JSON.stringify(fleet), 'is not an mcptt backup'],
    ['', 'is empty'],
    [sealed(body.replace(/.*"id":"bob".*\n/, '')), 'the fleet in the backup is not valid'],
    [sealed(body + body.split('\n').at(-2) + '\n'), 'is out of order in its audit log'],
  ])
    await expect(system.api.restore(Buffer.from(damaged))).rejects.toThrow(cause);

  writeFileSync(file, body);
  expect(await run('restore', file)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^Nothing was restored: .*\.\n$/),
  });
  expect(await everything()).toEqual(before);
  expect((await keysLike('*:draft:*')).flat()).toEqual([]);
});

test('a fleet that takes many scripts to write is applied, backed up and restored', async () => {
  const crowd = Array.from({ length: 6000 }, (_, index) => ({ id: `user-${index}`, name: 'n'.repeat(200) }));
  await system.api.applyFleet({ ...fleet, users: [...users, ...crowd] });
  const [large, backup] = [await get('fleet'), await Array.fromAsync(await system.api.backup())];
  await system.api.applyFleet(fleet);

  expect(await system.api.restore(Buffer.concat(backup))).toMatchObject({ users: 6005 });

  expect(JSON.stringify(await get('fleet'))).toBe(JSON.stringify(large));
  expect((await keysLike('*:draft:*')).flat()).toEqual([]);
});

test('a request fails while a master hangs, and succeeds once it is back', async () => {
  const holder = redis.nodes[(await keysLike('mcptt:{fleet}:meta')).findIndex((keys) => keys.length > 0)];
  holder.pause();
  expect(await ask('fleet').finally(holder.resume)).toMatchObject({ status: 503 });
  await until(async () => (await ask('fleet')).status === 200);
});
