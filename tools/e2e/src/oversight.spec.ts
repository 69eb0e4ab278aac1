import { isDeepStrictEqual } from 'node:util';
import { describe, expect, test } from '@jest/globals';
import { askApi } from './testing/api.js';
import { mcptt } from './testing/command.js';
import { openFeed } from './testing/dispatch-feed.js';
import { useSystem } from './testing/system.js';
import { until } from './testing/waiting.js';

const system = useSystem({
  fleet: {
    organisations: [{ id: 'fire' }, { id: 'ems' }],
    areas: [{ id: 'town', bearers: 2 }],
    users: [
      ...['fay', 'fred', 'finn'].map((id) => ({ id, organisation: 'fire', area: 'town' })),
      { id: 'flo', organisation: 'fire' },
      { id: 'eve', organisation: 'ems', area: 'town' },
    ],
    groups: [
      { id: 'aid', organisation: 'fire', sharedWith: ['ems'], type: 'chat', members: ['fay', 'eve'] },
      { id: 'engine', organisation: 'fire', members: ['fred', 'finn'] },
      { id: 'desk', organisation: 'fire', type: 'chat', members: ['flo'] },
    ],
  },
});

const admin = (...request) => askApi(system, system.manifest.adminToken, ...request);
async function administratorOf(organisation) {
  const token = await system.api.organisationToken(organisation);
  return (...request) => askApi(system, token, ...request);
}
const pathOf = ({ id }) => `/v1/calls/${encodeURIComponent(id)}`;

test('those who share a call see their own users in it, and only its owner ends it or cancels a queued one', async () => {
  const [fire, ems] = await Promise.all(['fire', 'ems'].map(administratorOf));
  const [fay, eve] = await Promise.all(['fay', 'eve'].map(async (id) => (await system.handset(id)).call('aid')));
  const [fred] = await Promise.all(['fred', 'finn'].map((id) => system.handset(id, { groups: ['engine'] })));
  const waiting = fred.call('engine').catch((error) => error);
  const queued = await until(async () => (await fire('GET', '/v1/calls')).body.find(({ state }) => state === 'queued'));
  expect(queued).toMatchObject({ group: 'engine', participants: [], bearers: { town: 2 } });
  expect((await admin('GET', '/v1/areas')).body).toMatchObject([{ id: 'town', bearers: 2, inUse: 2 }]);

  const { body: seen } = await ems('GET', '/v1/calls');
  expect(seen).toMatchObject([{ group: 'aid', state: 'active', participants: ['eve'] }]);
  expect(JSON.stringify(seen)).not.toContain('fay');
  expect([(await ems('DELETE', pathOf(seen[0]))).status, (await ems('DELETE', pathOf(queued))).status]).toEqual([
    403, 404,
  ]);

  expect((await fire('DELETE', pathOf(queued))).status).toBe(204);
  expect(await waiting).toMatchObject({ status: 480, reason: 'cancelled' });
  expect((await fire('DELETE', pathOf(seen[0]))).status).toBe(204);
  expect([await fay.ended, await eve.ended]).toEqual(['ended-by-administrator', 'ended-by-administrator']);
  expect((await fire('GET', '/v1/audit?limit=2')).body).toMatchObject([
    { actor: 'admin:fire', action: 'call.ended', subject: seen[0].id },
    { actor: 'admin:fire', action: 'call.cancelled', subject: queued.id },
  ]);
  await until(async () => (await admin('GET', '/v1/areas')).body[0].inUse === 0);
});

test('the command lists a call and ends it', async () => {
  const run = (...args) => mcptt(['calls', ...args, '--state', system.state]).ended;
  const call = await (await system.handset('flo')).call('desk');
  const { id } = (await system.api.calls()).find(({ group }) => group === 'desk');
  expect((await run()).stdout).toMatch(/^\S+ +active +chat +normal +\S+ +desk +flo$/m);
  expect(await run('end', id)).toMatchObject({ code: 0 });
  expect(await call.ended).toBe('ended-by-administrator');
  expect(await run('end', id)).toMatchObject({ code: 1, stderr: `There is no call "${id}".\n` });
});

test('looking for a user is recorded, even if nothing is known', async () => {
  const fire = await administratorOf('fire');
  expect(await fire('GET', '/v1/users/flo/location?ask=true')).toMatchObject({
    status: 404,
    body: { message: '"flo" has reported no location in the past day.' },
  });
  expect((await fire('GET', '/v1/audit?limit=1')).body).toMatchObject([{ action: 'location.asked', subject: 'flo' }]);
});

describe("a dispatcher's stream", () => {
  const put = (path, body) => admin('PUT', `/v1/${path}`, body);
  const linkFor = async (user) => (await admin('POST', '/v1/session/links', { user })).body.token;
  const shows = async (feed, group, part) => {
    const seen = () => Object.fromEntries(Object.keys(part).map((key) => [key, feed.groups[group]?.[key]]));
    await until(() => isDeepStrictEqual(seen(), part)).catch(() => expect(seen()).toEqual(part));
  };

  test('says who is there, talks, waits and is in trouble, and names nobody of another organisation', async () => {
    await put('users/dana', { name: 'Dana', organisation: 'fire', role: 'dispatcher' });
    await Promise.all([put('users/ulf', { organisation: 'fire' }), put('users/xena', { organisation: 'ems' })]);
    const members = ['dana', 'ulf', 'xena'];
    await put('groups/joint', { organisation: 'fire', sharedWith: ['ems'], type: 'chat', members });
    const location = () => ({ latitude: 52.5, longitude: 13.4 });
    const [ulf, xena] = await Promise.all(
      ['ulf', 'xena'].map((id) => system.handset(id, { groups: ['joint'], location })),
    );
    const theirs = await xena.call('joint');

    const token = await linkFor('dana');
    const feed = await openFeed(system, token);
    expect((await askApi(system, token, 'GET', '/v1/dispatch/roster')).body).toEqual({
      users: [
        { id: 'dana', name: 'Dana', priority: 1 },
        { id: 'ulf', priority: 1 },
      ],
      groups: [{ id: 'joint', members: ['dana', 'ulf'] }],
    });
    expect(feed.groups.joint).toMatchObject({ present: ['ulf'], inCall: [] });
    const ours = await ulf.call('joint');
    await theirs.press();
    const granted = ours.press();
    await shows(feed, 'joint', { talker: 'another organisation', queue: ['ulf'], inCall: ['ulf'] });
    await theirs.release();
    await granted;
    await shows(feed, 'joint', { talker: 'ulf', queue: [] });

    await xena.alert('joint');
    await ulf.alert('joint');
    await until(() => feed.groups.joint.alerts.length > 0);
    expect(feed.groups.joint.alerts).toMatchObject([
      { user: 'ulf', at: expect.any(String), location: { latitude: expect.closeTo(52.5) } },
    ]);
    await ulf.close();
    await shows(feed, 'joint', { talker: undefined, present: [], inCall: [] });
    expect(JSON.stringify(feed.events)).not.toContain('xena');

    const asDana = await openFeed(system, system.manifest.adminToken, '?as=dana');
    expect(asDana.events).toEqual([{ event: 'groups', data: [feed.groups.joint] }]);
    asDana.close();
    feed.close();
  });

  test('follows the fleet, and ends with the role', async () => {
    await put('users/didi', { role: 'dispatcher' });
    const token = await linkFor('didi');
    const feed = await openFeed(system, token);
    await put('groups/late', { members: ['didi'] });
    await until(() => feed.groups.late);
    expect(feed.events).toMatchObject([
      { event: 'groups', data: [] },
      { event: 'roster' },
      { event: 'groups', data: [{ id: 'late', urgency: 'normal' }] },
    ]);
    await expect(openFeed(system, token, '?as=fay')).rejects.toThrow('Only an administrator may act as another');

    await put('users/didi', {});
    await feed.ended;
    await expect(openFeed(system, token)).rejects.toThrow('Only a dispatcher or an administrator');
    expect(system.errors).toEqual([]);
  });
});
