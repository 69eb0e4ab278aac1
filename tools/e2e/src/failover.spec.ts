import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect } from '@jest/globals';
import { whyUnreachable } from '@mcptt/platform';
import { findFreePortBase } from '@mcptt/stack';
import { askApi } from './testing/api.js';
import { callOf } from './testing/calls.js';
import { certificateFor, hasServers, natsCluster, redisSentinel, SECRET } from './testing/clustered-servers.js';
import { ROOT, start } from './testing/command.js';
import { heardBy } from './testing/crowd.js';
import { fleetWith } from './testing/fleet.js';
import { testWith } from './testing/peers.js';
import { numberedFrames, say } from './testing/speech.js';
import { System } from './testing/system.js';
import { until } from './testing/waiting.js';

// The tests are one story, told in order.
const test = testWith(hasServers);
const system = new System();
let nats, redis, env;

beforeAll(async () => {
  if (!hasServers) return;
  system.portBase = await findFreePortBase();
  [nats, redis] = await Promise.all([natsCluster(system.portBase), redisSentinel(system.portBase)]);
  env = { ...nats.env, ...redis.env };
});
afterAll(() => redis?.primary.kill());

const readiness = (health) =>
  fetch(`${health}/readyz`).then(
    ({ status }) => status,
    () => undefined,
  );
const services = () => system.manifest.processes;
const allAre = (status, some = services()) =>
  until(async () => (await Promise.all(some.map(({ health }) => readiness(health)))).every((one) => one === status));
const addUser = async (id) => (await askApi(system, system.manifest.adminToken, 'PUT', `/v1/users/${id}`, {})).status;

async function expectBurst({ calls, clients: [, listener] }) {
  const burst = listener.heard.length;
  await say(calls[0], numberedFrames(5, burst));
  await until(() => listener.heard.length > burst);
  expect(heardBy(listener)[burst].payloads).toEqual(numberedFrames(5, burst));
}

test('a service that starts before NATS and Redis waits, is not ready, and becomes so', async () => {
  const port = system.portBase + 990;
  const health = `http://127.0.0.1:${port}`;
  const early = start(process.execPath, [join(ROOT, 'services/registration/dist/main.js')], {
    env: { ...env, MCPTT_HEALTH_PORT: `${port}`, MCPTT_TOKEN_SECRET: 's'.repeat(32) },
  });
  await early.prints(/NATS at tls:.* is out of reach/);
  await early.prints(/Redis at rediss:.* is out of reach/);
  expect(await readiness(health)).toBe(503);

  await Promise.all([nats.start(), redis.start()]);

  await allAre(200, [{ health }]);
  const { code, stdout, stderr } = await early.stop();
  expect(code).toBe(0);
  expect(stdout + stderr).not.toContain(SECRET);
});

test('a wrong password, name or certificate is named in one sentence', async () => {
  const stranger = await certificateFor('DNS:stranger.example');
  const direct = { MCPTT_REDIS_MODE: 'standalone', MCPTT_REDIS_URL: `rediss://localhost:${redis.primary.port}` };
  for (const [server, wrong, cause] of [
    ['NATS', { MCPTT_NATS_PASSWORD: `not-${SECRET}` }, 'it does not accept the credentials'],
    ['NATS', { MCPTT_NATS_CA_FILE: stranger.cert }, 'self-signed certificate'],
    ['Redis', { MCPTT_REDIS_PASSWORD: `not-${SECRET}` }, 'it does not accept the credentials'],
    ['Redis', { MCPTT_REDIS_SENTINEL_PASSWORD: `not-${SECRET}` }, 'do not accept MCPTT_REDIS_SENTINEL_PASSWORD'],
    ['Redis', { MCPTT_REDIS_SENTINEL_NAME: 'other' }, 'know no primary by MCPTT_REDIS_SENTINEL_NAME'],
    ['Redis', { MCPTT_REDIS_CA_FILE: stranger.cert }, 'TLS with them fails'],
    ['Redis', { ...direct, MCPTT_REDIS_URL: `rediss://127.0.0.1:${redis.primary.port}` }, 'does not match'],
    ['Redis', { ...direct, MCPTT_REDIS_MODE: 'cluster' }, 'cluster support disabled'],
    ['Redis', { MCPTT_REDIS_KEY_FILE: stranger.key }, 'must hold a PEM certificate and its key'],
  ]) {
    const sentence = await whyUnreachable(server, { ...env, ...wrong });
    expect(sentence).toContain(cause);
    expect(sentence).toMatch(/^[^\n]*[^.]\.$/);
    expect(sentence).not.toContain(SECRET);
  }
  expect(await whyUnreachable('Redis', { ...env, ...direct })).toBeUndefined();
});

test('a call on a NATS cluster with Redis Sentinel outlasts a NATS node and a primary that hangs', async () => {
  await system.start({ fleet: fleetWith({ fire: {}, rescue: {}, later: {} }), env, ownServers: true });
  const running = await callOf(system, 'fire', ['alice', 'bob']);
  await expectBurst(running);

  const loads = () =>
    Promise.all(
      nats.nodes.map((node) =>
        node.status().then(
          ({ connections }) => connections,
          () => 0,
        ),
      ),
    );
  const before = await loads();
  await nats.nodes[before.indexOf(Math.max(...before))].kill();
  await until(async () => (await loads()).reduce((sum, load) => sum + load) === services().length);
  await allAre(200);
  await expectBurst(running);

  redis.primary.pause();
  const lost = addUser('lost');
  await expectBurst(running);
  expect(await lost).toBe(503);
  await redis.sentinel.ask('SENTINEL', 'SET', 'main', 'down-after-milliseconds', 1000);
  await until(async () => (await addUser('erin')) === 200);
  await redis.sentinel.ask('SENTINEL', 'SET', 'main', 'down-after-milliseconds', 30_000);
  await allAre(200);

  const stored = await redis.replica.ask('HKEYS', 'mcptt:{fleet}:users');
  expect([stored.includes('erin'), stored.includes('lost')]).toEqual([true, false]);
  await expectBurst(running);
  await expectBurst(await callOf(system, 'rescue', ['carol', 'dave']));
});

test('services are not ready while NATS or Redis is wholly away, and recover without a restart', async () => {
  const before = services();
  await Promise.all([redis.primary.kill(), redis.replica.kill()]);
  await allAre(
    503,
    before.filter(({ service }) => !service.endsWith('-edge')),
  );
  expect(await addUser('frank')).toBe(503);
  await Promise.all(nats.nodes.map((node) => node.kill()));
  await allAre(503);

  await Promise.all([nats.start(), redis.replica.start()]);

  await allAre(200);
  await expectBurst(await callOf(system, 'later', ['alice', 'chief']));
  expect(services()).toEqual(before);
  for (const { instance } of before)
    expect(readFileSync(join(system.state, 'logs', `${instance}.log`), 'utf8')).not.toContain(SECRET);
});

test('a restore undoes what was changed after its backup', async () => {
  const [fleet, backup] = [await system.api.fleet(), await Array.fromAsync(await system.api.backup())];
  await system.api.remove('users', 'erin');
  await system.api.create('organisations', { id: 'newcomer' });

  await system.api.restore(Buffer.concat(backup));

  expect(await system.api.fleet()).toEqual(fleet);
  expect(await redis.replica.ask('KEYS', '*newcomer*')).toEqual([]);
});
