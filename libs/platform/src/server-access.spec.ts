import { fileURLToPath } from 'node:url';
import { expect, test } from '@jest/globals';
import { natsOptions } from './bus/connect.js';
import { redisClient } from './redis/client.js';
import { ServerList } from './server-access.js';
import { readSettings, StoreSettings } from './settings.js';

const NOT_PEM = fileURLToPath(import.meta.url);
const settings = (env) => readSettings(StoreSettings, env);

test.each([
  [{ MCPTT_NATS_URL: 'nats://u:p%2F@one:1, nats://two' }, { servers: ['one:1', 'two'], user: 'u', pass: 'p/' }],
  [{ MCPTT_NATS_URL: 'nats://token@one' }, { token: 'token' }],
  [
    { MCPTT_NATS_URL: 'nats://u:old@one', MCPTT_NATS_PASSWORD: 'new' },
    { user: 'u', pass: 'new' },
  ],
  [{ MCPTT_NATS_URL: 'nats://one,tls://two' }, { tls: {} }],
])('NATS is reached with %j', (env, options) => {
  expect(natsOptions(settings(env))).toMatchObject(options);
});

test.each([
  [{ MCPTT_NATS_USER: 'u' }, 'MCPTT_NATS_USER needs MCPTT_NATS_PASSWORD.'],
  [{ MCPTT_NATS_PASSWORD: 'p' }, 'A password for NATS needs MCPTT_NATS_USER.'],
  [{ MCPTT_NATS_CREDS_FILE: NOT_PEM }, 'MCPTT_NATS_CREDS_FILE must hold a user JWT and its seed.'],
  [
    { MCPTT_NATS_CREDS_FILE: NOT_PEM, MCPTT_NATS_USER: 'u' },
    'MCPTT_NATS_CREDS_FILE cannot be used with a user or a password.',
  ],
  [{ MCPTT_NATS_CA_FILE: `${NOT_PEM}.absent` }, 'MCPTT_NATS_CA_FILE names a file that cannot be read (ENOENT).'],
  [{ MCPTT_REDIS_CA_FILE: NOT_PEM }, 'MCPTT_REDIS_CA_FILE must hold PEM certificates.'],
  [{ MCPTT_REDIS_CERT_FILE: NOT_PEM }, 'MCPTT_REDIS_CERT_FILE and MCPTT_REDIS_KEY_FILE must be set together.'],
  [{ MCPTT_REDIS_MODE: 'ring' }, 'MCPTT_REDIS_MODE must be standalone, sentinel or cluster.'],
  [{ MCPTT_REDIS_MODE: 'sentinel' }, 'MCPTT_REDIS_MODE sentinel needs MCPTT_REDIS_SENTINEL_NAME.'],
  [
    { MCPTT_REDIS_URL: 'redis://127.0.0.1:1,redis://127.0.0.1:2' },
    'Several servers in MCPTT_REDIS_URL need MCPTT_REDIS_MODE sentinel or cluster.',
  ],
  [
    { MCPTT_REDIS_URL: 'redis://127.0.0.1:1/3', MCPTT_REDIS_MODE: 'cluster' },
    'MCPTT_REDIS_URL must name no database in cluster mode.',
  ],
  [
    { MCPTT_REDIS_URL: 'redis://user:12/34@127.0.0.1' },
    'MCPTT_REDIS_URL must be a URL such as redis://:password@host:6379.',
  ],
  [
    { MCPTT_REDIS_URL: 'redis://:100%@127.0.0.1' },
    'MCPTT_REDIS_URL must be a URL such as redis://:password@host:6379.',
  ],
])('mistake %# is refused before any connection, in one sentence', (env, message) => {
  expect(() => [natsOptions(settings(env)), redisClient(settings(env))]).toThrow(
    expect.objectContaining({ name: 'StartupError', message }),
  );
});

test('a list of servers is shown without credentials, wherever they are', () => {
  expect(`${new ServerList('redis://:a@b@one:1/2?password=c,rediss://u:d@[::1]:2')}`).toBe(
    'redis://one:1,rediss://[::1]:2',
  );
});
