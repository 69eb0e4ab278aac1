import { expect, test } from '@jest/globals';
import { decodeJwt } from 'jose';
import { fleetWith } from './testing/fleet.js';
import { numberedFrames } from './testing/speech.js';
import { useSystem } from './testing/system.js';

const system = useSystem({ fleet: fleetWith({ fire: {} }), args: ['--replicas', 'admin=2'] });

async function ask(method, path, body = undefined, { token = system.manifest.adminToken, replica = 0 } = {}) {
  const url = new URL(path, system.manifest.api);
  url.port = String(Number(url.port) + replica);
  const text = typeof body === 'string' ? body : JSON.stringify(body);
  const response = await fetch(url, { method, body: text, headers: { Authorization: `Bearer ${token}` } });
  return { status: response.status, body: await response.json().catch(() => undefined) };
}

test('a user can be read, and given an access token', async () => {
  expect(await ask('GET', '/v1/users/chief')).toMatchObject({ status: 200, body: { id: 'chief', priority: 200 } });
  const { status, body } = await ask('POST', '/v1/users/chief/token');
  expect([status, decodeJwt(body.accessToken).mcptt_id]).toEqual([200, 'sip:chief@example.org']);
});

test('every route in the OpenAPI document needs the admin token', async () => {
  const { paths } = (await ask('GET', '/v1/openapi.json', undefined, { token: 'none' })).body;
  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => [method.toUpperCase(), path]),
  );
  expect(routes).toEqual(
    expect.arrayContaining([
      ['POST', '/v1/users/{id}/token'],
      ['PUT', '/v1/fleet'],
    ]),
  );
  const token = await system.api.accessToken('chief');
  for (const [method, path] of routes) {
    expect([method, path, (await ask(method, path.replace('{id}', 'chief'), undefined, { token })).status]).toEqual([
      method,
      path,
      401,
    ]);
  }
  expect(JSON.stringify(paths['/v1/groups'].post.requestBody)).toContain('preemptAt');
  expect(await (await fetch(`${system.manifest.api}/docs`)).text()).toContain('swagger-ui');
});

test('a new user and group can be used at once, and a removed user cannot', async () => {
  const name = 'Zoë <b> "*"';
  expect((await ask('POST', '/v1/users', { id: 'zoe', name })).status).toBe(201);
  expect((await ask('PUT', '/v1/groups/new', { members: ['zoe', 'alice'] }, { replica: 1 })).status).toBe(200);
  expect((await ask('GET', '/v1/users/zoe', undefined, { replica: 1 })).body.name).toBe(name);
  const zoe = await system.handset('zoe', { groups: ['new'] });

  expect((await ask('DELETE', '/v1/users/zoe')).status).toBe(204);
  expect((await ask('GET', '/v1/groups/new')).body.members).toEqual(['alice']);
  await expect(zoe.call('new')).rejects.toMatchObject({ status: 404, code: 141 });
});

test('a running call follows what the administrator decides', async () => {
  const setGroup = (settings) => ask('PUT', '/v1/groups/channel', { type: 'chat', ...settings });
  await setGroup({ members: ['alice', 'bob', 'carol'] });
  const [alice, bob, carol] = await Promise.all(
    ['alice', 'bob', 'carol'].map(async (user) => (await system.handset(user)).call('channel')),
  );
  await alice.press();
  const sent = alice.send(numberedFrames(1000));

  await setGroup({ talkLimit: 7, members: [{ id: 'alice', receiveOnly: true }, 'bob'] });
  expect([await carol.ended, await sent]).toEqual(['removed', false]);
  expect(await alice.press()).toEqual({ granted: false, cause: 'receive-only' });
  expect(await bob.press()).toEqual({ granted: true, seconds: 7 });

  await setGroup({ disabled: true, members: ['alice', 'bob'] });
  expect([await alice.ended, await bob.ended]).toEqual(['removed', 'removed']);
});

test('writes through two replicas at once are all kept, and can be read in pages', async () => {
  const ids = Array.from({ length: 20 }, (_, index) => `u${index + 10}`);
  await Promise.all(ids.map((id, index) => ask('PUT', `/v1/users/${id}`, {}, { replica: index % 2 })));
  const pages = [await ask('GET', '/v1/users?after=u&limit=15'), await ask('GET', '/v1/users?after=u24&limit=15')];
  expect(pages.flatMap(({ body }) => body.map(({ id }) => id))).toEqual(ids);
});

test.each([
  ['GET', '/v1/users/nobody', undefined, 404, 'There is no user "nobody".'],
  ['POST', '/v1/users/nobody/token', undefined, 404, 'There is no user "nobody".'],
  ['POST', '/v1/users', { id: 'alice' }, 409, '"alice" exists already.'],
  ['POST', '/v1/users', { id: 'fire' }, 400, '"fire" already names'],
  ['POST', '/v1/users', '{"id":', 400, 'The body is not JSON'],
  ['PUT', '/v1/users/a%20b', {}, 400, 'id: must be 1 to 64'],
  ['PUT', '/v1/users/alice', { priority: 256 }, 400, 'priority: must be a whole number from 1 to 255'],
  ['PUT', '/v1/groups/fire', { memebers: [] }, 400, 'memebers: is not a known setting'],
  ['PUT', '/v1/groups/fire', { members: ['nobody'] }, 400, '"nobody" is not a user'],
  ['PUT', '/v1/fleet', undefined, 400, 'must be a mapping'],
  ['PUT', '/v1/fleet', { format: 2 }, 400, 'format: must be 1'],
])('%s %s with %j is answered %i, names the cause, and changes nothing', async (method, path, body, status, cause) => {
  const before = await system.api.fleet();
  expect(await ask(method, path, body)).toMatchObject({ status, body: { message: expect.stringContaining(cause) } });
  expect(await system.api.fleet()).toEqual(before);
});

test('every service says that it is live and ready, and has metrics', async () => {
  const services = system.manifest.processes.filter(({ health }) => health);
  expect(services).toHaveLength(7);
  for (const { health } of services) {
    expect([(await fetch(`${health}/livez`)).status, (await fetch(`${health}/readyz`)).status]).toEqual([200, 200]);
    expect(await (await fetch(`${health}/metrics`)).text()).toMatch(/^mcptt_process_cpu_seconds_total \d/m);
  }
});
