import { createHmac, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect as connectTcp, createServer } from 'node:net';
import { join } from 'node:path';
import { connect as connectTls, createServer as createTlsServer } from 'node:tls';
import { describe, expect, test } from '@jest/globals';
import { isListening } from '@mcptt/stack';
import { callOf, refusalOf } from './testing/calls.js';
import { Authority, MountedSecret } from './testing/certificates.js';
import { mcptt } from './testing/command.js';
import { fleetWith } from './testing/fleet.js';
import { base64url, identityProvider } from './testing/identity-provider.js';
import { sipProxy, testWith } from './testing/peers.js';
import { header, mcpttInfo, openPort, presence, RawPhone, refusalIn, sdp, statusOf } from './testing/raw-phone.js';
import { numberedFrames, say } from './testing/speech.js';
import { useSystem } from './testing/system.js';
import { until } from './testing/waiting.js';

const [PROXY, RELAY] = ['127.0.0.2', '127.0.0.3'];
const authority = new Authority();
const secret = new MountedSecret(authority.issue('first', '127.0.0.1'));
const [provider, kamailio] = [await identityProvider(), await sipProxy()];
const groups = ['tls', 'reload', 'proxied', 'asserted', 'anchored', 'shared', 'large', 'refused'];
const system = useSystem({
  fleet: fleetWith(Object.fromEntries(groups.map((id) => [id, {}]))),
  env: {
    MCPTT_TLS_CERT_FILE: secret.certFile,
    MCPTT_TLS_KEY_FILE: secret.keyFile,
    NODE_EXTRA_CA_CERTS: authority.file,
    MCPTT_TRUSTED_PEERS: `${PROXY}/31`,
    MCPTT_OIDC_ISSUER: provider.issuer,
    MCPTT_OIDC_AUDIENCE: 'ptt',
    MCPTT_OIDC_ID_CLAIM: 'username',
  },
});

const overTls = { transport: 'tls', ca: authority.pem };
const logOf = (instance) => readFileSync(join(system.state, `logs/${instance}.log`), 'utf8');

async function expectHeard(call, listeners, burst = 0) {
  const [frames, before] = [numberedFrames(10, burst), listeners.map(({ heard }) => heard.length)];
  await say(call, frames);
  await until(() => listeners.every(({ heard }, index) => heard.length > before[index]));
  for (const { heard } of listeners) expect(heard.at(-1).payloads).toEqual(frames);
}

describe('TLS', () => {
  test('a call works between handsets on TLS and on UDP', async () => {
    const handsets = { alice: overTls, bob: overTls, carol: { transport: 'udp' } };
    const { clients, calls } = await callOf(system, 'tls', ['alice', 'bob', 'carol'], { handsets });
    await expectHeard(calls[0], clients.slice(1));
  });

  test('the SDK refuses a certificate from another authority, or for another name', async () => {
    await expect(system.handset('alice', { transport: 'tls' })).rejects.toThrow('SELF_SIGNED_CERT_IN_CHAIN');
    const server = `sips:localhost:${system.manifest.sip.tls}`;
    await expect(system.handset('alice', { ...overTls, server })).rejects.toThrow('ERR_TLS_CERT_ALTNAME_INVALID');
  });

  test('the command reaches the API and the edge with --ca, and not without', async () => {
    const { api, adminToken, sip } = system.manifest;
    const asking = ['token', 'dave', '--url', api, '--token', adminToken];
    const [trusting, wary] = await Promise.all([mcptt([...asking, '--ca', authority.file]).ended, mcptt(asking).ended]);
    expect(wary).toMatchObject({ code: 1, stderr: expect.stringContaining('certificate') });
    const handset = ['--server', `${sip.host}:${sip.tls}`, '--transport', 'tls', '--ca', authority.file];
    const listed = await mcptt(['groups', ...handset, '--token', trusting.stdout.trim()]).ended;
    expect(listed).toMatchObject({ code: 0, stdout: expect.stringContaining('proxied') });
  });

  test('a new certificate is taken up during a call, and a bad one is logged and passed over', async () => {
    const ports = [system.manifest.sip.tls, Number(new URL(system.manifest.api).port)];
    const nameAt = async (port) => {
      const socket = connectTls({ host: '127.0.0.1', port, ca: authority.pem });
      await once(socket, 'secureConnect');
      const { subject } = socket.getPeerCertificate();
      socket.end();
      return subject.CN;
    };
    const names = async () => (await Promise.all(ports.map(nameAt))).join();
    const handsets = { alice: overTls, bob: overTls };
    const { clients, calls } = await callOf(system, 'reload', ['alice', 'bob'], { handsets });
    const registrations = await system.total('registration', 'authorisations_total');

    const second = authority.issue('second', '127.0.0.1');
    secret.update({ ...second, key: authority.issue('other', '127.0.0.1').key });
    await until(() => ['sip-edge-1', 'admin-1'].every((name) => logOf(name).includes("key is not the certificate's")));
    expect(await names()).toBe('first,first');
    secret.update(second);
    await until(async () => (await names()) === 'second,second');

    await expectHeard(calls[0], [clients[1]]);
    expect(await system.total('registration', 'authorisations_total')).toBe(registrations);
  });

  test('plain text on the TLS port is cut off', async () => {
    const socket = connectTcp(system.manifest.sip.tls, '127.0.0.1').on('error', () => undefined);
    socket.resume().write('OPTIONS sip:mcptt@example.org SIP/2.0\r\n\r\n');
    await until(() => socket.closed);
    expect(system.errors).toEqual([]);
  });
});

describe('an outside identity provider', () => {
  const signIn = (token) => refusalOf(system.handset('bob', { token, mcpttId: 'sip:bob@example.org' }));

  test.each(['bob', 'bob@example.org', 'sip:bob@example.org'])('signs in the user that it calls %s', async (name) => {
    expect(await signIn(provider.token(name))).toBe('not refused');
  });

  test.each([
    ['for another audience', { aud: 'mail' }],
    ['from another issuer', { iss: 'https://other.example' }],
    ['without the scope', { scope: 'openid' }],
    ['that has expired', { exp: Math.floor(Date.now() / 1000) - 1 }],
    ['that never expires', { exp: undefined }],
    ['with a false signature', { signedBy: 'another' }],
    ['for a user of another domain', { username: 'bob@other.example' }],
  ])('a token %s is refused', async (_, claims) => {
    expect(await signIn(provider.token('bob', claims))).toMatchObject({ status: 403, code: 101 });
  });

  test.each(['HS256', 'none'])('a token with the algorithm %s is refused', async (alg) => {
    const text = `${base64url({ alg, kid: 'first' })}.${provider.token('bob').split('.')[1]}`;
    const signature = alg === 'none' ? '' : createHmac('sha256', 'first').update(text).digest('base64url');
    expect(await signIn(`${text}.${signature}`)).toMatchObject({ status: 403, code: 101 });
  });

  test('a rotation needs no restart, and many unknown keys cause few fetches', async () => {
    provider.published = ['second'];
    expect(await signIn(provider.token('bob', { kid: 'second' }))).toBe('not refused');
    const before = provider.fetches;
    const refusals = await Promise.all(Array.from({ length: 20 }, () => signIn(provider.token('bob'))));
    expect(new Set(refusals.map(({ status }) => status))).toEqual(new Set([403]));
    expect(provider.fetches - before).toBeLessThan(5);
  });

  test('while it is down, known keys and our own tokens work, and a new key gets 503', async () => {
    provider.isDown = true;
    expect(await signIn(provider.token('bob', { kid: 'third' }))).toMatchObject({ status: 503 });
    expect(await signIn(provider.token('bob', { kid: 'second' }))).toBe('not refused');
    expect(await signIn(await system.api.accessToken('bob'))).toBe('not refused');
  });
});

describe('behind Kamailio', () => {
  testWith(kamailio)('a call works through a record-routing proxy over TLS, and outlasts its restart', async () => {
    const [plain, secure] = [system.portBase + 30, system.portBase + 31];
    const own = new MountedSecret(authority.issue('proxy', PROXY));
    const startProxy = async () => {
      const ports = { PLAIN_PORT: plain, SECURE_PORT: secure, EDGE_ADDRESS: `127.0.0.1:${system.manifest.sip.tls}` };
      const proxy = kamailio(own.directory, {
        PROXY_HOST: PROXY,
        CERT_FILE: own.certFile,
        KEY_FILE: own.keyFile,
        ...ports,
      });
      await until(() => {
        if (proxy.code !== undefined) throw new Error(proxy.stderr);
        return isListening(secure, PROXY);
      });
      return proxy;
    };
    const first = await startProxy();
    const byUdp = { transport: 'udp', server: `${PROXY}:${plain}` };
    const handsets = {
      alice: { ...overTls, server: `${PROXY}:${secure}` },
      bob: byUdp,
      carol: { ...byUdp, preEstablished: true },
    };
    const { clients, calls } = await callOf(system, 'proxied', ['alice', 'bob', 'carol'], { handsets });
    const [alice, bob, carol] = clients;
    await expectHeard(calls[0], [bob, carol]);
    await expectHeard(calls[1], [alice, carol], 1);

    // Bob notices nothing of the restart, and Alice registers again from another port.
    const restored = new Promise((resolve) => alice.once('reconnected', resolve));
    await first.stop();
    await startProxy();
    await restored;
    await expectHeard(calls[2], [alice, bob], 2);
    await system.api.endCall((await system.api.calls()).find(({ group }) => group === 'proxied').id);
    await until(() => clients.every((client) => client.calls.length === 0));
  });
});

describe('a proxy', () => {
  /** What `phone` sends comes from a proxy at `host`, which has it from these hops, nearest first. */
  async function proxyAt(host) {
    const phone = Object.assign(await RawPhone.open(system, 'nobody'), { sip: await openPort(host) });
    const from = (user, ...hops) => ({
      Via: [`${host}:${phone.sip.port}`, ...hops]
        .map((hop) => `SIP/2.0/UDP ${hop};branch=z9hG4bK${randomUUID()}`)
        .join(', '),
      From: `<sip:${user}@example.org>;tag=raw`,
      To: `<sip:${user}@example.org>`,
      Contact: `<sip:${user}@10.0.0.7>`,
    });
    const register = async (user, hops, headers = {}) => {
      const token = mcpttInfo({ 'mcptt-access-token': await system.api.accessToken(user) });
      return phone.request('REGISTER', { ...from(user, ...hops), ...headers }, [token]);
    };
    const affiliate = (user, group, headers) =>
      phone.request('PUBLISH', { ...headers, Event: 'presence' }, [presence(user, [group])]);
    return { phone, from, register, affiliate };
  }
  const at = (port, host = '127.0.0.1') => `10.0.0.7;received=${host};rport=${port}`;
  const ALICE = { 'P-Asserted-Identity': '<tel:+15550100>, <sip:alice@example.org>' };

  test('that is trusted picks the binding by P-Asserted-Identity, and never by From alone', async () => {
    const { phone, from, register, affiliate } = await proxyAt(PROXY);
    await register('alice', [at(1)]);
    await register('outsider', [at(2)]);
    expect(refusalIn(await affiliate('alice', 'asserted', from('alice', at(2))))).toEqual([404, 141]);
    // A Via that the handset has put under its own is not believed.
    expect(refusalIn(await affiliate('alice', 'asserted', from('alice', at(2), at(1))))).toEqual([404, 141]);
    const malformed = await system.total('sip-edge', 'sip_malformed_total');
    phone.sip.send(phone.compose('OPTIONS', from('alice', `${at(2)};rport=1`)), phone.server);
    await until(async () => (await system.total('sip-edge', 'sip_malformed_total')) > malformed);
    expect(statusOf(await affiliate('alice', 'asserted', { ...from('anonymous', at(3)), ...ALICE }))).toBe(200);

    const bob = await system.handset('bob', { groups: ['asserted'] });
    const answer = await phone.invite('asserted', { headers: { ...from('outsider', at(2)), ...ALICE } });
    expect((await until(() => bob.calls[0])).info.caller).toBe('alice');
    expect(statusOf(await phone.hangUp(answer))).toBe(200);
    await phone.request('REGISTER', { ...from('alice', at(1)), Expires: 0 });
  });

  test('that is not trusted lets no client act as another, whatever it asserts', async () => {
    const { phone, from, register, affiliate } = await proxyAt('127.0.0.1');
    const registration = { 'Call-ID': randomUUID() };
    const Route = header(await register('alice', [at(1)], registration), 'Service-Route');
    expect(refusalIn(await affiliate('alice', 'shared', { ...from('alice', at(1)), ...ALICE }))).toEqual([404, 141]);
    expect(header(await phone.request('REGISTER', from('alice', at(1))), 'Service-Route')).not.toBe(Route);
    await phone.request('REGISTER', { ...from('alice', at(1)), Expires: 0 });
    const direct = await RawPhone.open(system, 'outsider');
    expect(refusalIn(await direct.invite('shared', { headers: ALICE }))).toEqual([404, 141]);

    expect(statusOf(await affiliate('alice', 'shared', { ...from('alice', at(1)), Route }))).toBe(200);
    await phone.request('REGISTER', { ...from('alice', at(1)), ...registration, Expires: 0 });
    expect(statusOf(await affiliate('alice', 'shared', { ...from('alice', at(1)), Route }))).toBe(404);
  });

  test('is sent invitations along the Path, and media goes to its relay but to no other host in the SDP', async () => {
    const { phone, from, register, affiliate } = await proxyAt(PROXY);
    const Path = `<sip:token@${PROXY};lr>`;
    const media = { bob: await openPort(RELAY), carol: await openPort('127.0.0.4') };
    for (const [index, user] of ['bob', 'carol'].entries()) {
      expect(header(await register(user, [at(index + 1)], { Path }), 'Path')).toBe(Path);
      await affiliate(user, 'anchored', from(user, at(index + 1)));
    }
    const call = await (await system.handset('alice', { groups: ['anchored'], codecs: ['opus'] })).call('anchored');
    for (const [user, host] of Object.entries({ bob: RELAY, carol: '127.0.0.4' })) {
      const invite = await phone.take(new RegExp(`^INVITE sip:${user}@10.0.0.7 `));
      expect(header(invite, 'Route')).toBe(Path);
      phone.respond(invite, 200, sdp({ host, speech: media[user], floor: await openPort(host) }));
    }
    await say(call, numberedFrames(10));
    await until(() => media.bob.received.length >= 10);
    expect(media.carol.received).toEqual([]);
    for (const [index, user] of ['bob', 'carol'].entries())
      await phone.request('REGISTER', { ...from(user, at(index + 1)), Expires: 0 });
  });

  test.each([
    ['tcp', 'dave'],
    ['tls', 'carol'],
  ])('whose %s connection has closed is connected to again, at the port in its Via', async (transport, user) => {
    const received = [];
    const record = (socket) =>
      socket
        .on('data', (chunk) => received.push(`${chunk}`))
        .on('error', () => undefined)
        .unref();
    const listener =
      transport === 'tls' ? createTlsServer(authority.issue('peer', PROXY), record) : createServer(record);
    await once(listener.listen(0, PROXY).unref(), 'listening');
    const phone = await RawPhone.open(system, user);
    const ends = { host: '127.0.0.1', port: system.manifest.sip[transport], localAddress: PROXY };
    const socket = (transport === 'tls' ? connectTls : connectTcp)({ ...ends, ca: authority.pem });
    const token = mcpttInfo({ 'mcptt-access-token': await system.api.accessToken(user) });
    const Via = `SIP/2.0/${transport} ${PROXY}:${listener.address().port};branch=z9hG4bK1, SIP/2.0/UDP ${at(9)}`;
    socket.write(phone.compose('REGISTER', { Via, Expires: 30 }, [token]));
    await once(socket, 'data');
    await once(socket.end(), 'close');

    void refusalOf((await system.handset('alice')).callUser(user));
    await until(() => received.length > 0);
    expect(received[0]).toContain(`INVITE sip:${user}@`);
    listener.close();
  });
});

describe('a request over 1,300 octets to a UDP client', () => {
  const invite = async (group) => (await system.handset('alice', { groups: [group], codecs: ['opus'] })).call(group);

  test('goes by TCP to the address that it registered from, and a small one by UDP again', async () => {
    const phone = await RawPhone.registered(system, 'chief', ['large']);
    const listener = createServer().listen(phone.sip.port, '127.0.0.1');
    const arriving = once(listener, 'connection');
    await invite('large');
    const [socket] = await arriving;
    const request = String((await once(socket, 'data'))[0]);
    expect(header(request, 'Via')).toMatch(/^SIP\/2\.0\/TCP /);

    const overTcp = Object.assign(new RawPhone(), phone, { sip: { ...phone.sip, send: (text) => socket.write(text) } });
    overTcp.respond(request, 200, sdp(phone));
    expect(header(await phone.take(/^ACK/), 'Via')).toMatch(/^SIP\/2\.0\/UDP /);
    expect(phone.sip.received.filter((octets) => `${octets}`.startsWith('INVITE'))).toEqual([]);
    await phone.logOff();
    socket.destroy();
    listener.close();
  });

  test('goes by UDP if TCP is refused, which is logged and not tried again', async () => {
    const phone = await RawPhone.registered(system, 'chief', ['refused', 'shared']);
    for (const group of ['refused', 'shared']) {
      await invite(group);
      const request = await phone.take(new RegExp(`^INVITE[^]*sip:${group}@`));
      expect(header(request, 'Via')).toMatch(/^SIP\/2\.0\/UDP /);
      phone.respond(request, 486);
    }
    const lines = () => logOf('sip-edge-1').split(`"to":"127.0.0.1:${phone.sip.port}"`).length - 1;
    expect(await until(lines)).toBe(1);
  });
});
