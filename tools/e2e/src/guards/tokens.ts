import { createHmac } from 'node:crypto';
import { expect, test } from '@jest/globals';
import { askApi } from '../testing/api.js';
import { callOf } from '../testing/calls.js';
import { mcptt } from '../testing/command.js';
import { phoneOver } from '../testing/raw-links.js';
import { next, until } from '../testing/waiting.js';
import { answerIn, withToken } from './terms.js';

const encode = (value) => Buffer.from(JSON.stringify(value)).toString('base64url');
const REVOKED = '403 101 service authorisation failed: the token has been revoked';

/** `secret` gives the stack's MCPTT_TOKEN_SECRET. */
export function tokens(system, secret) {
  /** As version 0.1 made them, with neither `jti` nor `iat`. */
  function released(user, claims = {}, key = secret()) {
    const usual = {
      mcptt_id: `sip:${user}@example.org`,
      scope: '3gpp:mc:ptt_service',
      client_id: 'mcptt',
      iss: 'mcptt',
    };
    const signed = `${encode({ alg: 'HS256' })}.${encode({ ...usual, exp: 4e9, ...claims })}`;
    return `${signed}.${createHmac('sha256', key).update(signed).digest('base64url')}`;
  }
  const unsigned = (token) => `${encode({ alg: 'none' })}.${token.split('.')[1]}.`;
  const register = async (token, transport = 'tcp') =>
    answerIn(
      await (await phoneOver(transport, system, 'anybody')).request('REGISTER', { Expires: 5 }, withToken(token)),
    );
  const session = async (user, expiresIn) => (await system.api.consoleLink(user, expiresIn)).split('#token=')[1];
  const statusWith = async (token) => (await askApi(system, token, 'GET', '/v1/session')).status;
  const devicesOf = async (user) =>
    (await askApi(system, system.manifest.adminToken, 'GET', `/v1/users/${user}/devices`)).body;

  test.each(['udp', 'tcp', 'ws'])(
    'SIP over %s refuses one that is expired, revoked, unsigned or for something else',
    async (transport) => {
      const revoked = await system.api.accessToken('tess');
      await system.api.revokeToken(revoked);
      const causes = [
        [released('tess', { exp: 1e9 }), 'has expired'],
        [revoked, 'has been revoked'],
        [unsigned(released('tess')), 'is not ours'],
        [released('tess', {}, 'another secret'), 'is not ours'],
        [released('tess', { scope: 'openid' }), 'lacks 3gpp:mc:ptt_service'],
        [await session('tess'), 'is not ours'],
        [await system.api.organisationToken('town'), 'is not ours'],
        [system.manifest.adminToken, 'is not ours'],
      ];
      for (const [token, cause] of causes)
        expect(await register(token, transport)).toBe(`403 101 service authorisation failed: the token ${cause}`);
      expect(await register(released('tess'), transport)).toBe('200');
    },
  );

  test('the API refuses one that is expired, revoked, unsigned or for something else', async () => {
    const [brief, own, revoked] = [await session('tess', 1), await session('tess'), await session('tess')];
    const [organisation, other] = await Promise.all([1, 2].map(() => system.api.organisationToken('town')));
    for (const token of [revoked, organisation]) await system.api.revokeToken(token);
    const all = [own, other, revoked, organisation, unsigned(own), await system.api.accessToken('tess')];
    expect(await Promise.all(all.map(statusWith))).toEqual([200, 200, 401, 401, 401, 401]);
    expect((await askApi(system, own, 'GET', '/v1/users')).status).toBe(403);
    await until(async () => (await statusWith(brief)) === 401);
  });

  test("revoking one takes its handset out of its call and closes it, and leaves the user's other handset alone", async () => {
    const token = released('chief');
    const { clients, calls } = await callOf(system, 'pair', ['dave', 'chief'], { handsets: { chief: { token } } });
    const other = await system.handset('chief');
    const gone = Promise.all([next(calls[1], 'ended'), next(clients[1], 'closed')]);
    const { stdout } = await mcptt(['revoke', '--state', system.state], { input: `${token}\n` }).ended;
    expect(stdout).toBe('The token is revoked.\n');
    await gone;
    expect(await devicesOf('chief')).toHaveLength(1);
    await other.affiliate('side');
    // The last character of a signature has bits that count for nothing.
    const respelled = token.slice(0, -1) + String.fromCharCode(token.charCodeAt(token.length - 1) + 1);
    expect([await register(token), await register(respelled)]).toEqual([REVOKED, expect.stringMatching(/^403/)]);
    expect((await system.api.audit(1))[0]).toMatchObject({ action: 'user.token-revoked', subject: 'chief' });
  });

  test("revoking all of a user's ends their sessions too, outlasts a restore, and lets a new token work", async () => {
    const [older, newer, link] = [released('lost'), await system.api.accessToken('lost'), await session('lost')];
    const closed = next(await system.handset('lost', { token: newer }), 'closed');
    const backup = async () => Buffer.concat(await Array.fromAsync(await system.api.backup()));
    const before = await backup();
    expect((await mcptt(['revoke', 'lost', '--state', system.state]).ended).code).toBe(0);
    await closed;
    expect([await devicesOf('lost'), await statusWith(link)]).toEqual([[], 401]);
    expect(`${await backup()}`).toContain('"what":"user:lost"');
    await system.api.restore(before);
    expect([await register(older), await register(newer)]).toEqual([REVOKED, REVOKED]);
    expect(await register(await system.api.accessToken('lost'))).toBe('200');
  });

  test('signing out revokes the session and the handsets that it has signed on, and no other', async () => {
    const [token, other] = [await session(), await session()];
    const fetched = async (from) =>
      (await askApi(system, from, 'POST', '/v1/session/handset', { user: 'chief' })).body.accessToken;
    const accessToken = await fetched(token);
    const closed = next(await system.handset('chief', { token: accessToken }), 'closed');
    await system.handset('chief', { token: await fetched(other) });
    expect((await askApi(system, token, 'DELETE', '/v1/session')).status).toBe(204);
    await closed;
    expect([await statusWith(token), await statusWith(other), await register(accessToken)]).toEqual([
      401,
      200,
      REVOKED,
    ]);
    expect(await devicesOf('chief')).toHaveLength(1);
  });

  test("an organisation revokes its own users' tokens, and nobody else's", async () => {
    const town = system.api.as(await system.api.organisationToken('town'));
    await town.revokeToken(await system.api.accessToken('tess'));
    for (const token of [await system.api.accessToken('dave'), await session('dave'), system.manifest.adminToken])
      await expect(town.revokeToken(token)).rejects.toThrow("not of your organisation's");
    await expect(system.api.revokeToken(system.manifest.adminToken)).rejects.toThrow('MCPTT_ADMIN_TOKEN is changed');
  });
}
