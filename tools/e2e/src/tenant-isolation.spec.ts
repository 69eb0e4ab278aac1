import { expect, test } from '@jest/globals';
import { askApi } from './testing/api.js';
import { useSystem } from './testing/system.js';

/** Every id and name that the rival must not learn has this in it. */
const SECRET = /secret/i;

const system = useSystem({
  fleet: {
    organisations: [{ id: 'secret-org', name: 'Secret Service' }, { id: 'rival' }],
    areas: [
      { id: 'town', name: 'Town', bearers: 50, broadcast: { layout: 'per-group', groups: ['secret-team', 'own'] } },
    ],
    users: [
      { id: 'secret-al', name: 'Secret Al', organisation: 'secret-org', area: 'town', mayCall: ['secret-bo', 'rita'] },
      { id: 'secret-bo', organisation: 'secret-org' },
      { id: 'secret-nomad' },
      { id: 'rita', organisation: 'rival', mayCall: ['secret-al'], shortcuts: { 1: 'secret-all' } },
    ],
    groups: [
      { id: 'secret-team', organisation: 'secret-org', type: 'chat', members: ['secret-al', 'secret-bo'] },
      { id: 'secret-all', members: ['secret-al', 'secret-nomad', 'rita'] },
      { id: 'own', organisation: 'rival', members: ['rita'] },
    ],
  },
});

const asAdmin = (...request) => askApi(system, system.manifest.adminToken, ...request);

/**
 * For each route, the attempts on it: the status, and then the `id` of the path, the `query` and the `body`.
 * Where there is no status 409, the answer has to be the one that ids of nobody's get.
 */
function attempts(call) {
  const users = ['secret-al', 'secret-nomad'];
  const groups = ['secret-team', 'secret-all'];
  const each = (status, ids, more = {}) => ids.map((id) => ({ status, id, ...more }));
  const slice = { users: [{ id: 'rita', mayCall: [], shortcuts: {} }], groups: [{ id: 'own', members: ['rita'] }] };
  const fleets = [
    [200, slice],
    [409, { ...slice, users: [...slice.users, { id: 'secret-al' }] }],
    [409, { ...slice, groups: [{ id: 'secret-team' }] }],
    [400, { ...slice, groups: [{ id: 'own', members: ['secret-al'] }] }],
    [403, { ...slice, users: [{ id: 'rita', organisation: 'secret-org' }] }],
    [403, { ...slice, organisations: [{ id: 'secret-org' }] }],
    [403, { ...slice, organisations: [{ id: 'rival', maxCallPriority: 255 }] }],
    [403, { ...slice, areas: [{ id: 'town', bearers: 1 }] }],
    [403, { ...slice, domain: 'rival.example' }],
  ];
  const lists = [{ status: 200 }, { status: 200, query: 'after=s&limit=1' }];
  return {
    'GET /v1/system': [{ status: 200 }],
    'GET /v1/fleet': [{ status: 200 }],
    'PUT /v1/fleet': [
      ...fleets.flatMap(([status, body]) => ['', 'dryRun=true'].map((query) => ({ status, body, query }))),
      { status: 200, body: {}, query: 'dryRun=true' },
    ],
    'POST /v1/fleet/import': [
      [200, 'id,groups\nrita,own\n'],
      [409, 'id,name\nsecret-al,Mole\n'],
      [409, 'id,groups\nrita,own secret-team\n'],
      [400, 'groups: [{ id: own, members: [secret-al] }]'],
      [403, 'users: [{ id: rita, organisation: secret-org }]'],
      [403, 'areas: [{ id: town, bearers: 1 }]'],
    ].map(([status, file]) => ({ status, file })),
    'GET /v1/fleet/export': [{ status: 200 }],

    'GET /v1/organisations': lists,
    'POST /v1/organisations': [{ status: 403, body: { id: 'secret-org' } }],
    'GET /v1/organisations/{id}': each(404, ['secret-org']),
    'PUT /v1/organisations/{id}': each(403, ['secret-org', 'rival'], { body: { acceptsCallsFrom: ['rival'] } }),
    'DELETE /v1/organisations/{id}': each(403, ['secret-org', 'rival']),
    'POST /v1/organisations/{id}/token': each(403, ['secret-org', 'rival']),

    'GET /v1/areas': lists,
    'POST /v1/areas': [{ status: 403, body: { id: 'hill', bearers: 1 } }],
    'GET /v1/areas/{id}': each(200, ['town']),
    'GET /v1/areas/{id}/bearers': each(403, ['town']),
    'PUT /v1/areas/{id}': each(403, ['town'], { body: { bearers: 1 } }),
    'DELETE /v1/areas/{id}': each(403, ['town']),

    'GET /v1/users': lists,
    'POST /v1/users': [
      ...[...users, ...groups].map((id) => ({ status: 409, body: { id } })),
      { status: 403, body: { id: 'mole', organisation: 'secret-org' } },
      { status: 400, body: { id: 'mole', mayCall: ['secret-bo'] } },
      { status: 400, body: { id: 'mole', shortcuts: { 1: 'secret-team' } } },
    ],
    'GET /v1/users/{id}': [...each(404, users), ...each(200, ['rita'])],
    'PUT /v1/users/{id}': [
      ...each(409, [...users, ...groups], { body: {} }),
      { status: 403, id: 'rita', body: { organisation: 'secret-org' } },
      { status: 400, id: 'rita', body: { mayCall: ['secret-al'] } },
    ],
    'DELETE /v1/users/{id}': each(404, users),
    'POST /v1/users/{id}/token': each(404, users),
    'DELETE /v1/users/{id}/tokens': each(404, users),
    'POST /v1/users/{id}/profile': each(404, users),
    'GET /v1/users/{id}/devices': [...each(404, users), ...each(200, ['rita'])],
    'GET /v1/users/{id}/location': [...each(404, users), ...each(404, users, { query: 'ask=true' })],

    'GET /v1/groups': lists,
    'POST /v1/groups': [
      ...[...users, ...groups].map((id) => ({ status: 409, body: { id } })),
      { status: 403, body: { id: 'trap', organisation: 'secret-org' } },
      { status: 400, body: { id: 'trap', members: users } },
    ],
    'GET /v1/groups/{id}': each(404, groups),
    'PUT /v1/groups/{id}': [
      ...each(409, groups, { body: { members: ['rita'] } }),
      { status: 403, id: 'secret-team', body: { organisation: 'secret-org', sharedWith: ['rival'] } },
      { status: 400, id: 'own', body: { members: [{ id: 'secret-al', receiveOnly: true }] } },
    ],
    'PUT /v1/groups/{id}/members': [
      ...each(404, groups, { body: ['rita'] }),
      { status: 400, id: 'own', body: ['rita', 'secret-al'] },
    ],
    'DELETE /v1/groups/{id}': each(404, groups),

    'GET /v1/sign-in': [{ status: 200 }],
    'GET /v1/sign-in/oidc': [{ status: 302 }],
    'GET /v1/sign-in/oidc/callback': [{ status: 302 }],
    'POST /v1/sessions': [{ status: 401, body: { user: 'secret-al', password: 'a guess' } }],
    'GET /v1/session': [{ status: 200 }],
    'DELETE /v1/session': [{ status: 400 }],
    'POST /v1/session/links': users.map((user) => ({ status: 404, body: { user } })),
    'POST /v1/session/handset': users.map((user) => ({ status: 404, body: { user } })),
    'GET /v1/session/operators': [{ status: 200 }, { status: 200, query: 'search=secret' }],
    'PUT /v1/users/{id}/password': each(404, users, { body: { password: 'taken over' } }),
    'DELETE /v1/users/{id}/password': each(404, users),
    'PUT /v1/users/{id}/phone-password': each(404, users, { body: { password: 'taken over' } }),
    'DELETE /v1/users/{id}/phone-password': each(404, users),

    'POST /v1/tokens': [{ status: 403, body: { users } }],
    'POST /v1/tokens/revoke': [{ status: 400, body: { token: 'a guess' } }],
    'GET /v1/dispatch/events': users.map((user) => ({ status: 404, query: `as=${user}` })),
    'GET /v1/dispatch/roster': users.map((user) => ({ status: 404, query: `as=${user}` })),
    'GET /v1/network': [{ status: 403 }],
    'GET /v1/status': [{ status: 403 }],
    'GET /v1/calls': [{ status: 200 }],
    'DELETE /v1/calls/{id}': each(404, [call]),
    'GET /v1/emergencies': [{ status: 200 }],
    'GET /v1/regroups': [{ status: 200 }],
    'GET /v1/audit': [{ status: 200 }, { status: 200, query: 'before=99999999999999-0&limit=10000' }],
    'GET /v1/backup': [{ status: 403 }],
    'PUT /v1/backup': [{ status: 403, body: { mcpttBackup: 1 } }],
  };
}

test("every route, tried with another organisation's token, gives nothing and changes nothing", async () => {
  const [al, bo] = await Promise.all(
    ['secret-al', 'secret-bo'].map(async (user) => (await system.handset(user)).call('secret-team')),
  );
  await system.handset('rita', { groups: ['own', 'secret-all'] });
  const token = await system.api.organisationToken('rival');
  const everything = () => Promise.all(['fleet', 'calls', 'audit'].map((what) => asAdmin('GET', `/v1/${what}`)));
  const before = await everything();
  const [call] = before[1].body;
  expect(call).toMatchObject({ group: 'secret-team', state: 'active' });

  const cases = attempts(call.id);
  const { paths } = (await asAdmin('GET', '/v1/openapi.json')).body;
  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.keys(methods).map((method) => `${method.toUpperCase()} ${path}`),
  );
  expect(Object.keys(cases).sort()).toEqual(routes.sort());

  const send = ({ route, id, query = '', file, body = file && new Blob([file]) }) => {
    const [method, path] = route.split(' ');
    return askApi(system, token, method, `${path.replace('{id}', encodeURIComponent(id))}?${query}`, body);
  };
  const renamed = (value, from, to) => JSON.parse(JSON.stringify(value).replaceAll(from, to));
  for (const route of routes) {
    expect(cases[route].length).toBeGreaterThan(0);
    for (const { status, ...rest } of cases[route]) {
      const attempt = { route, ...rest };
      const answer = await send(attempt);
      expect({ attempt, status: answer.status }).toEqual({ attempt, status });
      if (status === 409)
        expect(answer.body.message).toMatch(/^((\w+\[\d\]\.)?id:|the file: row 2: \w+: "[\w-]+") is taken$/);
      else if (SECRET.test(JSON.stringify(attempt))) {
        // It may quote what was sent, but only as it would quote an id that does not exist.
        const control = await send(renamed(attempt, 'secret', 'absent'));
        expect({ attempt, answer: renamed(answer, 'secret', 'absent') }).toEqual({ attempt, answer: control });
      } else expect(`${route} ${JSON.stringify(answer)}`).not.toMatch(SECRET);
    }
  }

  expect((await send({ route: 'GET /v1/calls' })).body).toEqual([]);
  expect((await send({ route: 'GET /v1/areas' })).body).toEqual([{ id: 'town', name: 'Town' }]);
  expect(Buffer.from(await system.api.as(token).exportSheet('csv')).toString()).toBe(
    '\ufeffid,name,priority,groups\r\nrita,,1,own\r\n',
  );
  expect(await everything()).toEqual(before);
  expect(await al.press()).toMatchObject({ granted: true });
  expect(await Promise.race([bo.ended, 'running'])).toBe('running');
  expect(system.errors).toEqual([]);
});

test("an organisation removes its own group that has a bearer, and the others' groups keep theirs", async () => {
  const token = await system.api.organisationToken('rival');

  expect((await askApi(system, token, 'DELETE', '/v1/groups/own')).status).toBe(204);

  expect((await asAdmin('GET', '/v1/areas/town')).body.broadcast.groups).toEqual(['secret-team']);
});

test('what an organisation imports is its own, and is in its audit log', async () => {
  const rival = system.api.as(await system.api.organisationToken('rival'));

  await rival.importFleet(Buffer.from('id,groups\nrob,yard\n'));

  expect((await asAdmin('GET', '/v1/users/rob')).body.organisation).toBe('rival');
  expect((await asAdmin('GET', '/v1/groups/yard')).body).toMatchObject({ organisation: 'rival', members: ['rob'] });
  expect(await rival.audit(2)).toMatchObject([
    { actor: 'admin:rival', action: 'group.added', subject: 'yard' },
    { actor: 'admin:rival', action: 'user.added', subject: 'rob' },
  ]);
});

test('with no gateway running, an area has no bearers', async () => {
  expect(await asAdmin('GET', '/v1/areas/town/bearers')).toMatchObject({
    status: 200,
    body: { bearers: [], problem: expect.stringContaining('mbms-gateway') },
  });
});
