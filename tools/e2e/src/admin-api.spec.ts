import { describe, expect, test } from '@jest/globals';
import { decodeJwt } from 'jose';
import { mcptt } from './testing/command.js';
import { fleetWith } from './testing/fleet.js';
import { identityProvider } from './testing/identity-provider.js';
import { numberedFrames } from './testing/speech.js';
import { useSystem } from './testing/system.js';

const PUBLIC_URL = 'https://ptt.example.org';
const provider = await identityProvider();
const system = useSystem({
  fleet: { ...fleetWith({ fire: {} }), organisations: [{ id: 'city' }] },
  args: ['--replicas', 'admin=2'],
  env: provider.settings(PUBLIC_URL),
});

function urlAt(replica, path) {
  const url = new URL(path, system.manifest.api);
  url.port = String(Number(url.port) + replica);
  return url;
}

async function ask(method, path, body = undefined, { token = system.manifest.adminToken, replica = 0 } = {}) {
  const text = typeof body === 'string' ? body : JSON.stringify(body);
  const response = await fetch(urlAt(replica, path), {
    method,
    body: text,
    headers: { Authorization: `Bearer ${token}` },
  });
  return { status: response.status, body: await response.json().catch(() => undefined) };
}

test('a user can be read, and given an access token', async () => {
  expect(await ask('GET', '/v1/users/chief')).toMatchObject({ status: 200, body: { id: 'chief', priority: 200 } });
  const { status, body } = await ask('POST', '/v1/users/chief/token');
  expect([status, decodeJwt(body.accessToken).mcptt_id]).toEqual([200, 'sip:chief@example.org']);
});

test('every route in the OpenAPI document needs a token, except those for signing in', async () => {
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
  const isPublic = ([method, path]) => paths[path][method.toLowerCase()].security !== undefined;
  expect(routes.filter(isPublic).map((route) => route.join(' '))).toEqual([
    'GET /v1/sign-in',
    'POST /v1/sessions',
    'GET /v1/sign-in/oidc',
    'GET /v1/sign-in/oidc/callback',
  ]);
  for (const [method, path] of routes.filter((route) => !isPublic(route))) {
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

const refusal = (status, words) => ({ status, body: { statusCode: status, message: expect.stringContaining(words) } });
const holding = (token) => (method, path, body) => ask(method, path, body, { token, replica: 1 });
const tokenIn = (link) => /#token=([^&\s]+)/.exec(link)[1];
const linkBy = async (maker, body) => holding((await maker('POST', '/v1/session/links', body)).body.token);
const signIn = (user, password, replica = 0) => ask('POST', '/v1/sessions', { user, password }, { token: '', replica });
const newestAudit = async (reader) => (await reader('GET', '/v1/audit?limit=1')).body[0];

async function sessionOf(user, settings) {
  await ask('PUT', `/v1/users/${user}`, settings);
  return linkBy(ask, { user });
}

describe('a session', () => {
  test('is printed by "mcptt up" and "mcptt console", without the admin token', async () => {
    const { api, adminToken, console: address } = system.manifest;
    await system.up.prints(/Ctrl-C stops/);
    expect([address, system.up.stdout.includes(adminToken)]).toEqual([`${api}/console/`, false]);
    expect(await holding(tokenIn(system.up.stdout))('GET', '/v1/session')).toEqual({
      status: 200,
      body: { role: 'administrator', expiresAt: expect.any(String) },
    });
    const { stdout } = await mcptt(['console', '--as', 'bob', '--url', api, '--token', adminToken]).ended;
    expect(stdout.startsWith(`${address}#token=`)).toBe(true);
    expect((await holding(tokenIn(stdout))('GET', '/v1/session')).body).toMatchObject({ role: 'user', user: 'bob' });
  });

  test('has the role that the fleet gives its user at each request, and does not pass to a namesake', async () => {
    const ute = await sessionOf('ute', { name: 'Ute', rights: { regroup: true } });
    const { body: operator } = await ute('POST', '/v1/session/handset');
    expect(operator).toMatchObject({
      user: 'ute',
      name: 'Ute',
      role: 'user',
      rights: { regroup: true, locate: false },
    });
    await system.handset('ute', { token: operator.accessToken });
    for (const role of ['user', 'dispatcher']) {
      await ask('PUT', '/v1/users/ute', { role });
      expect(await ute('PUT', '/v1/users/ute', { role: 'administrator' })).toEqual(refusal(403, 'an administrator'));
      expect(await ute('POST', '/v1/session/links')).toEqual(refusal(403, 'an administrator'));
      expect(await ute('POST', '/v1/session/handset', { user: 'chief' })).toEqual(refusal(403, 'as another user'));
    }

    await ask('PUT', '/v1/users/ute', { role: 'administrator' });
    expect((await ute('POST', '/v1/session/handset', { user: 'chief' })).body.priority).toBe(200);
    expect(await newestAudit(ute)).toMatchObject({ actor: 'ute', action: 'user.token-issued', subject: 'chief' });
    await ute('PUT', '/v1/users/clerk', { organisation: 'city' });
    const city = holding(await system.api.organisationToken('city'));
    expect((await city('GET', '/v1/audit?limit=2')).body[1]).toMatchObject({ actor: 'admin', subject: 'clerk' });

    await ask('DELETE', '/v1/users/ute');
    await sessionOf('ute', { role: 'administrator' });
    expect(await ute('GET', '/v1/session')).toEqual(refusal(401, 'The session has ended'));
  });

  test("of an organisation's administrator leads to nothing beyond that organisation", async () => {
    const olga = await sessionOf('olga', { organisation: 'city', role: 'administrator' });
    expect((await olga('PUT', '/v1/users/deputy', { role: 'administrator' })).body.organisation).toBe('city');
    expect((await olga('PUT', '/v1/users/olga', { role: 'administrator' })).body.organisation).toBe('city');
    expect(await olga('GET', '/v1/backup')).toEqual(refusal(403, "the system's administrator"));
    expect((await olga('GET', '/v1/session/operators?search=DEP')).body).toEqual([
      { id: 'deputy', role: 'administrator' },
    ]);

    await olga('PUT', '/v1/users/deputy/password', { password: 'known to olga' });
    const deputy = await linkBy(olga, { user: 'deputy' });
    await ask('PUT', '/v1/users/deputy', { role: 'administrator' });
    expect([(await deputy('GET', '/v1/session')).status, (await signIn('deputy', 'known to olga')).status]).toEqual([
      401, 401,
    ]);
  });

  test("from a link for no user lasts neither longer than its maker's, nor beyond their role", async () => {
    const max = await sessionOf('max', { organisation: 'city', role: 'administrator' });
    const link = await linkBy(max, { expiresIn: 365 * 86_400 });
    const [own, { body }] = await Promise.all([max, link].map((holder) => holder('GET', '/v1/session')));
    expect(body).toEqual({ role: 'administrator', organisation: 'city', expiresAt: expect.any(String) });
    expect(Date.parse(body.expiresAt)).toBeLessThanOrEqual(Date.parse(own.body.expiresAt));
    expect(await link('POST', '/v1/session/handset')).toEqual(refusal(400, 'no user of its own'));

    await ask('PUT', '/v1/users/max', { organisation: 'city', role: 'dispatcher' });
    expect(await link('GET', '/v1/session')).toEqual(refusal(401, 'no longer an administrator'));
  });
});

describe('a password', () => {
  test('signs its user in, is in no export, and ends earlier sessions when it changes or goes', async () => {
    await ask('PUT', '/v1/users/pia', {});
    const before = await system.api.fleet();
    await expect(system.api.setPassword('pia', 'short')).rejects.toThrow('must be text of 8 to 256 characters');
    const set = mcptt(['password', 'pia', '--state', system.state], { input: 'crème brûlée\r\n' });
    expect(await set.ended).toMatchObject({ code: 0 });
    expect(await system.api.fleet()).toEqual(before);

    const pia = holding((await signIn('pia', 'crème brûlée'.normalize('NFD'))).body.token);
    expect((await pia('GET', '/v1/session')).body).toMatchObject({ user: 'pia', role: 'user' });
    expect(await newestAudit(ask)).toMatchObject({ actor: 'pia', action: 'session.started', detail: 'by password' });
    await system.api.setPassword('pia', 'another one');
    expect((await pia('GET', '/v1/session')).status).toBe(401);

    await ask('DELETE', '/v1/users/pia');
    await ask('PUT', '/v1/users/pia', {});
    expect(await signIn('pia', 'another one')).toEqual(await signIn('nobody', 'another one'));
    expect((await signIn('pia', 'x'.repeat(10_000))).status).toBe(413);
  });

  test('cannot be guessed at more than ten times, over all replicas', async () => {
    await system.api.setPassword('dave', 'the right one');
    const guesses = await Promise.all(Array.from({ length: 12 }, (_, n) => signIn('dave', `guess ${n}`, n % 2)));
    expect(guesses.filter(({ status }) => status === 401)).toHaveLength(10);
    expect(await signIn('dave', 'the right one')).toEqual(refusal(429, 'Too many wrong passwords'));
    expect(await newestAudit(ask)).toMatchObject({ action: 'user.locked-out', subject: 'dave' });
    await system.api.setPassword('dave', 'a new one');
    expect((await signIn('dave', 'a new one')).status).toBe(200);
  });
});

describe('OpenID Connect', () => {
  const visit = (url, headers = {}) => fetch(url, { redirect: 'manual', headers });
  const begin = () => visit(urlAt(0, '/v1/sign-in/oidc'));
  const fragmentOf = ({ headers }) => Object.fromEntries(new URLSearchParams(headers.get('location').split('#')[1]));

  /** As a browser would, which is sent back to another replica than it began at. */
  async function logIn(login, cookieFrom = undefined) {
    provider.login = login;
    const begun = await begin();
    const back = (await visit(begun.headers.get('location'))).headers.get('location');
    const [cookie] = (cookieFrom ?? begun).headers.get('set-cookie').split(';');
    return fragmentOf(await visit(urlAt(1, back.replace(PUBLIC_URL, '')), { cookie }));
  }

  test.each([
    { user: 'sip:carol@example.org' },
    { user: 'carol', claims: { username: undefined }, userInfo: { username: 'carol' } },
  ])('signs in the user of the fleet that %j names', async (login) => {
    const { token } = await logIn(login);
    expect((await holding(token)('GET', '/v1/session')).body).toMatchObject({ user: 'carol', role: 'user' });
  });

  test.each([
    [{}, 'refused the sign-in (access_denied)'],
    [{ user: 'carol@elsewhere.org' }, 'is not a user of this system'],
    [{ user: 'carol', claims: { username: undefined } }, 'gave no username'],
    [{ user: 'carol', claims: { nonce: 'of another sign-in' } }, 'nonce'],
    [{ user: 'carol', claims: { aud: 'another client' } }, 'audience'],
    [{ user: 'carol', claims: { signedBy: 'a stranger' } }, 'signature'],
  ])('turns %j away, and says why', async (login, cause) => {
    expect(await logIn(login)).toEqual({ error: expect.stringContaining(cause) });
  });

  test('takes no answer that was meant for another browser', async () => {
    expect(await logIn({ user: 'carol' }, await begin())).toEqual({ error: expect.stringContaining('this browser') });
    expect((await begin()).headers.get('set-cookie')).toMatch(/HttpOnly; SameSite=Lax; Secure$/);
  });
});
