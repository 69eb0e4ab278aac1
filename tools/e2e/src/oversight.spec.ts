import { expect, test } from '@jest/globals';
import { askApi } from './testing/api.js';
import { mcptt } from './testing/command.js';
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
