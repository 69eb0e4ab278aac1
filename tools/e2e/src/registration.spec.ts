import { describe, expect, test } from '@jest/globals';
import { SignJWT } from 'jose';
import { fleetWith } from './testing/fleet.js';
import { header, mcpttInfo, presence, RawPhone, refusalIn, statusOf } from './testing/raw-phone.js';
import { useSystem } from './testing/system.js';
import { next, until } from './testing/waiting.js';

const SECRET = 'a secret of at least thirty-two characters';
const users = ['brief', 'leaver', 'settler', 'watcher', 'fresh']
  .map((id) => ({ id }))
  .concat({ id: 'rookie', maxAffiliations: 2 });
const members = ['alice', 'rookie', 'watcher', 'settler'];
const fleet = fleetWith({ a: { members }, b: { members }, c: { members }, closed: { members: [] } }, users);
const system = useSystem({
  fleet,
  args: ['--replicas', 'registration=2', '--replicas', 'sip-edge=2'],
  env: { MCPTT_TOKEN_SECRET: SECRET },
});

async function devicesOf(user) {
  const { api, adminToken } = system.manifest;
  return (
    await fetch(`${api}/v1/users/${user}/devices`, { headers: { Authorization: `Bearer ${adminToken}` } })
  ).json();
}

function signed({ secret = SECRET, expires = '1h', ...claims }) {
  const all = { mcptt_id: 'sip:alice@example.org', scope: 'openid 3gpp:mc:ptt_service', ...claims };
  return new SignJWT(all)
    .setProtectedHeader({ alg: 'HS256' })
    .setIssuer('mcptt')
    .setExpirationTime(expires)
    .sign(Buffer.from(secret));
}

describe('an access token', () => {
  const unsigned = async () => `${btoa('{"alg":"none"}').replace(/=/g, '')}.${(await signed({})).split('.')[1]}.`;

  test.each([
    ['signed with another key', () => signed({ secret: `not ${SECRET}` })],
    ['not signed at all', unsigned],
    ['expired', () => signed({ expires: '-1s' })],
    ['without the scope', () => signed({ scope: 'openid' })],
    ['of an unknown user', () => signed({ mcptt_id: 'sip:nobody@example.org' })],
    ['of another domain', () => signed({ mcptt_id: 'sip:alice@example.net' })],
    ['no JWT', () => 'hello'],
  ])('that is %s is refused with 403 and warning 101', async (_name, token) => {
    const phone = await RawPhone.open(system, 'alice');
    expect(
      refusalIn(await phone.request('REGISTER', {}, [mcpttInfo({ 'mcptt-access-token': await token() })])),
    ).toEqual([403, 101]);
    expect(refusalIn(await phone.invite('a'))).toEqual([404, 141]);
  });

  test('may come by PUBLISH after a plain REGISTER, and a PUBLISH for no time logs off', async () => {
    const phone = await RawPhone.open(system, 'settler');
    const settings = ['application/poc-settings+xml', '<poc-settings><entity id="urn:uuid:7"/></poc-settings>'];
    const token = mcpttInfo({ 'mcptt-access-token': await system.api.accessToken('settler') });
    expect(statusOf(await phone.request('REGISTER'))).toBe(200);
    expect(refusalIn(await phone.request('PUBLISH', { Event: 'presence' }, [presence('settler', ['a'])]))).toEqual([
      404, 141,
    ]);

    const published = await phone.request('PUBLISH', { Event: 'poc-settings', Expires: 4294967295 }, [settings, token]);
    await phone.request('PUBLISH', { Event: 'presence' }, [presence('settler', ['a'])]);
    expect(await devicesOf('settler')).toMatchObject([{ clientId: 'urn:uuid:7', affiliations: ['a'] }]);

    const logOff = (etag) => phone.request('PUBLISH', { Event: 'poc-settings', Expires: 0, 'SIP-If-Match': etag });
    expect(statusOf(await logOff('stale'))).toBe(412);
    expect(statusOf(await logOff(header(published, 'SIP-ETag')))).toBe(200);
    expect(await devicesOf('settler')).toEqual([]);
  });

  test('that runs out closes the client, unless the app can bring a new one', async () => {
    const brief = await system.handset('brief', { token: await system.api.accessToken('brief', 2) });
    let fetched = 0;
    const fresh = await system.handset('fresh', { token: () => (fetched++, system.api.accessToken('fresh', 2)) });

    expect(await next(brief, 'closed')).toMatchObject({ status: 403, code: 101 });
    await until(() => fetched > 3 && fresh.isConnected);
    expect([(await devicesOf('brief')).length, (await devicesOf('fresh')).length]).toEqual([0, 1]);
  });
});

describe('a registration', () => {
  test('ends when it is not refreshed', async () => {
    const phone = await RawPhone.open(system, 'dave');
    const token = mcpttInfo({ 'mcptt-access-token': await system.api.accessToken('dave') });
    expect(header(await phone.request('REGISTER', { Expires: 2 }, [token]), 'Contact')).toBe(
      `${phone.contact};expires=2`,
    );
    expect(await devicesOf('dave')).toHaveLength(1);
    await until(async () => (await devicesOf('dave')).length === 0);
    expect(refusalIn(await phone.invite('a'))).toEqual([404, 141]);
  });

  test("ends on log-off, and leaves the user's other device alone", async () => {
    const [first, second] = await Promise.all([0, 1].map((edge) => system.handset('leaver', { edge })));
    await first.close();
    expect(await devicesOf('leaver')).toMatchObject([{ clientId: second.clientId }]);
  });
});

describe('affiliation', () => {
  test('is reported by NOTIFY, with the id of its publication and without the groups that were not allowed', async () => {
    const phone = await RawPhone.registered(system, 'watcher');
    const subscribed = await phone.request('SUBSCRIBE', { Event: 'presence', Expires: 4294967295 });
    expect(statusOf(subscribed)).toBe(200);
    phone.respond(await phone.take(/^NOTIFY/), 200);

    await phone.request('PUBLISH', { Event: 'presence' }, [presence('watcher', ['a', 'closed', 'unknown'])]);

    const notify = await phone.take(/^NOTIFY[^]*p-id>p7</);
    expect(header(notify, 'Subscription-State')).toMatch(/^active/);
    expect(notify.match(/group="[^"]*" status="\w+"/g)).toEqual(['group="sip:a@example.org" status="affiliated"']);
  });

  test('of somebody else can be neither changed nor watched', async () => {
    const phone = await RawPhone.registered(system, 'outsider');
    const alice = mcpttInfo({ 'mcptt-request-uri': 'sip:alice@example.org' });
    expect(statusOf(await phone.request('PUBLISH', { Event: 'presence' }, [alice, presence('alice', ['a'])]))).toBe(
      403,
    );
    expect(statusOf(await phone.request('SUBSCRIBE', { Event: 'presence' }, [alice]))).toBe(403);
  });

  test('names the groups that were left out, and keeps the others', async () => {
    const alice = await system.handset('alice');
    await expect(alice.affiliate('a', 'closed', '<b> "&*')).rejects.toMatchObject({ groups: ['closed', '<b> "&*'] });
    expect(alice.groups).toEqual(['a']);
  });

  test("is limited over all of a user's devices", async () => {
    const first = await system.handset('rookie', { groups: ['a', 'b'] });
    const second = await system.handset('rookie', { groups: ['a'], edge: 1 });
    await expect(second.affiliate('c')).rejects.toMatchObject({ status: 486, code: 102 });
    await first.deaffiliate('b');
    await second.affiliate('c');
    expect(second.groups).toEqual(['a', 'c']);
    expect(system.errors).toEqual([]);
  });
});
