import { inspect } from 'node:util';
import { describe, expect, test } from '@jest/globals';
import { StartupError } from './errors.js';
import { advertisedHost, PartitionSettings, readSettings, Secret } from './settings.js';

const WithSecret = PartitionSettings.extend({ MCPTT_SECRET: Secret });
const SECRET = { MCPTT_SECRET: 's'.repeat(32) };

function failureOf(env) {
  try {
    readSettings(WithSecret, { ...SECRET, ...env });
  } catch (error) {
    return error;
  }
  throw new Error('the settings were accepted');
}

describe('settings', () => {
  test('that are unset or empty have defaults that stay on loopback, and other variables are ignored', () => {
    expect(readSettings(PartitionSettings, { MCPTT_HEALTH_PORT: '', HOME: '/home/alice' })).toEqual({
      MCPTT_INSTANCE: expect.stringMatching(/^[\w-]{1,64}$/),
      MCPTT_BIND_HOST: '127.0.0.1',
      MCPTT_HEALTH_PORT: 9464,
      OTEL_TRACES_SAMPLER_ARG: 1,
      MCPTT_LOG_LEVEL: 'info',
      MCPTT_NATS_URL: 'nats://127.0.0.1:4222',
      MCPTT_REDIS_URL: 'redis://127.0.0.1:6379',
      MCPTT_REDIS_MODE: 'standalone',
      MCPTT_LEASE_MS: 2000,
    });
  });

  test.each([
    { name: 'MCPTT_HEALTH_PORT', text: '65535', value: 65_535 },
    { name: 'MCPTT_BIND_HOST', text: '::1' },
    { name: 'MCPTT_NATS_URL', text: 'nats://user:password@one.example:4222,nats://two.example:4222' },
    { name: 'MCPTT_REDIS_URL', text: 'rediss://:password@redis.example:6380' },
  ])('accept $name=$text', ({ name, text, value = text }) => {
    expect(readSettings(PartitionSettings, { [name]: text })[name]).toBe(value);
  });

  test.each([
    ['MCPTT_HEALTH_PORT', 'http', 'must be a whole number from 1 to 65535'],
    ['MCPTT_HEALTH_PORT', '65536', 'must be a whole number from 1 to 65535'],
    ['MCPTT_HEALTH_PORT', '0.5', 'must be a whole number from 1 to 65535'],
    ['MCPTT_LEASE_MS', '399', 'must be a whole number from 400 to 60000'],
    ['MCPTT_BIND_HOST', 'localhost', 'must be an IP address'],
    ['MCPTT_INSTANCE', 'edge.1', 'must be 1 to 64 letters, digits, _ or -'],
    ['MCPTT_LOG_LEVEL', 'loud', 'must be debug, info, warn or error'],
    ['MCPTT_NATS_URL', 'nats://one.example,two.example', 'must be a URL such as nats://user:password@host:4222'],
    ['MCPTT_REDIS_URL', 'http://redis.example', 'must be a URL such as redis://:password@host:6379'],
    ['MCPTT_SECRET', 'short', 'must be at least 32 characters'],
    ['MCPTT_SECRET', '', 'must be set'],
  ])('refuse %s=%s in one sentence: it %s', (name, text, problem) => {
    const error = failureOf({ [name]: text });
    expect(error).toBeInstanceOf(StartupError);
    expect(error.message).toBe(`${name} ${problem}.`);
  });

  test('with several mistakes have them all named at once', () => {
    expect(failureOf({ MCPTT_BIND_HOST: 'here', MCPTT_SECRET: '' }).message).toBe(
      'MCPTT_BIND_HOST must be an IP address; MCPTT_SECRET must be set.',
    );
  });

  test.each([
    ['MCPTT_SECRET', 'hunter2'],
    ['MCPTT_NATS_URL', 'nats://user:hunter2@:not-a-port'],
    ['MCPTT_REDIS_URL', 'http://:hunter2@redis.example'],
  ])('never echo the value of %s, anywhere in the error', (name, text) => {
    expect(inspect(failureOf({ [name]: text }), { depth: null })).not.toContain('hunter2');
  });
});

describe('the advertised host', () => {
  test.each([
    { bind: '192.0.2.1', advertised: undefined, host: '192.0.2.1' },
    { bind: '0.0.0.0', advertised: '198.51.100.1', host: '198.51.100.1' },
  ])('is $host when bound to $bind', ({ bind, advertised, host }) => {
    expect(advertisedHost({ MCPTT_BIND_HOST: bind, MCPTT_ADVERTISED_HOST: advertised })).toBe(host);
  });

  test.each(['0.0.0.0', '::'])('has to be set when bound to %s', (bind) => {
    expect(() => advertisedHost({ MCPTT_BIND_HOST: bind })).toThrow(
      `MCPTT_ADVERTISED_HOST must be the address at which handsets reach this process, not ${bind}.`,
    );
  });
});
