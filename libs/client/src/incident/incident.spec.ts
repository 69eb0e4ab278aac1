import { describe, expect, test } from '@jest/globals';
import { LOCATION_INFO, readLocationInfo, readRegroup, writeLocationInfo, writeRegroup } from '@mcptt/signalling';
import { infoOf, partsOf, ScriptedServer, uri } from '../testing/scripted-server.js';
import { FIX_LIMIT_MS, LOCATE_LIMIT_MS } from './locations.js';

/** The wire keeps these exactly. */
const HERE = { latitude: 45, longitude: -90 };
const BOB_IN_FIRE = { callingGroup: uri('fire'), callingUser: uri('bob') };
const report = (id) => writeLocationInfo({ type: 'report', id, emergency: false, location: HERE });

describe('an alert', () => {
  test.each([
    { source: 'works', location: async () => HERE, sent: HERE },
    { source: 'never answers', location: () => new Promise(() => undefined) },
    { source: 'fails', location: () => Promise.reject(new Error('no satellites')) },
    { source: 'is out of range', location: () => ({ latitude: 91, longitude: 0 }) },
  ])('goes out when the location source $source, and waits for its confirmation', async ({ location, sent }) => {
    const server = await ScriptedServer.start({ location });
    let confirmed = false;
    void server.client.alert('fire').then(() => (confirmed = true));
    await server.settle(FIX_LIMIT_MS);
    const message = await server.latest();
    expect(infoOf(message)).toMatchObject({ requestUri: uri('fire'), alert: true, clientId: server.client.clientId });
    expect(readLocationInfo(partsOf(message))).toEqual({ type: 'report', emergency: true, location: sent });
    message.respond(200);
    await server.settle();
    expect(confirmed).toBe(false);
    await server.message({ callingGroup: uri('fire'), alert: true, alertReceived: true });
    expect([confirmed, server.events]).toEqual([true, []]);
  });

  test('of another user is told with its location, and so is its end', async () => {
    const server = await ScriptedServer.start();
    await server.message({ ...BOB_IN_FIRE, alert: true }, report());
    await server.message({ ...BOB_IN_FIRE, alert: false });
    expect(server.events).toEqual([
      ['alert', { group: 'fire', user: 'bob', active: true, location: HERE }],
      ['alert', { group: 'fire', user: 'bob', active: false, location: undefined }],
    ]);
  });
});

describe('a location', () => {
  test('is reported under the id of the request', async () => {
    const server = await ScriptedServer.start({ location: () => HERE });
    await server.message({ callingUser: uri('bob') }, writeLocationInfo({ type: 'request', id: '7' }));
    expect(readLocationInfo(partsOf(await server.latest()))).toMatchObject({ id: '7', location: HERE });
  });

  test('that is asked for comes from the report with that id, or fails in time', async () => {
    const server = await ScriptedServer.start();
    const silent = server.client.locate('carol').catch(({ message }) => message);
    const answered = server.client.locate('bob');
    const { id } = readLocationInfo(partsOf(await server.latest()));
    await server.message({ callingUser: uri('bob') }, report(id));
    await server.settle(LOCATE_LIMIT_MS);
    expect([await answered, await silent]).toEqual([HERE, 'Locating carol failed: no device has answered.']);
  });

  test.each([
    [undefined, /no location to report/],
    [() => ({ latitude: 0, longitude: NaN }), /longitude from -180 to 180/],
  ])('that is missing or wrong is not reported (%#)', async (location, message) => {
    const { client } = await ScriptedServer.start({ location });
    await expect(client.reportLocation()).rejects.toThrow(message);
  });

  test('that is malformed is refused', async () => {
    const server = await ScriptedServer.start();
    expect([await server.message(BOB_IN_FIRE, { type: LOCATION_INFO, content: '<' }), server.events]).toEqual([
      400,
      [],
    ]);
  });
});

test('a regroup has URIs on the wire, and ids for the app', async () => {
  const server = await ScriptedServer.start();
  void server.client.regroup('merged', { template: 'fire', users: ['bob'] });
  const body = readRegroup(partsOf(await server.latest()));
  expect(body).toEqual({
    action: 'create',
    group: uri('merged'),
    template: uri('fire'),
    groups: [],
    users: [uri('bob')],
  });
  await server.message({ callingUser: uri('alice') }, writeRegroup(body));
  expect(server.told('regroup')).toEqual([
    { action: 'create', group: 'merged', template: 'fire', groups: [], users: ['bob'], by: 'alice' },
  ]);
  await expect(server.client.regroup('merged', { template: 'fire' })).rejects.toThrow('either groups or users');
});

test('an emergency is told again after a lost connection, since its end may have been missed', async () => {
  const server = await ScriptedServer.start();
  await server.message({ ...BOB_IN_FIRE, emergency: true });
  await server.message({ ...BOB_IN_FIRE, emergency: true });
  server.flow.lose();
  await server.settle(200);
  await server.message({ ...BOB_IN_FIRE, emergency: true });
  expect(server.told('urgency')).toHaveLength(2);
});
