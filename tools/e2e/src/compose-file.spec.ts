// What docker-compose.yml says. rehearsal.spec.ts runs it.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { SERVICES } from '@mcptt/contracts';
import { SCHEMAS } from '@mcptt/deploy/schemas';
import { findProgram } from '@mcptt/stack';
import { parse } from 'yaml';
import { ROOT, start } from './testing/command.js';
import { testWith, unavailable } from './testing/peers.js';
import { readComposeFile } from './testing/rehearsal/compose.js';

const compose = await findProgram('docker-compose', ['docker-compose']).catch(unavailable);
const { services } = readComposeFile();
const read = (path) => readFileSync(join(ROOT, path), 'utf8');

testWith(compose)(
  'docker-compose accepts the file with its profile, and would not with a dangling dependency',
  async () => {
    const env = {
      ...compose.env,
      ...(compose.root && { PYTHONPATH: join(compose.root, 'usr/lib/python3/dist-packages') }),
    };
    const check = (input) =>
      start(compose.command, ['--profile', 'telemetry', '-f', '-', 'config', '-q'], { env, input, cwd: ROOT }).ended;
    const file = read('docker-compose.yml');
    expect(await check(file)).toMatchObject({ code: 0 });
    expect((await check(file.replace('radio: { condition', 'wireless: { condition'))).stderr).toContain('wireless');
  },
);

test('single ports are published, on loopback only, and every lane of media is among them', () => {
  for (const mapping of Object.values(services).flatMap(({ ports = [] }) => ports))
    expect(mapping).toMatch(/^127\.0\.0\.1:(\d+):\1(\/udp)?$/);
  const { MCPTT_MEDIA_PORT: first, MCPTT_MEDIA_LANES: lanes } = SCHEMAS['media-edge'].parse({});
  const udp = services['media-edge'].ports.filter((mapping) => mapping.endsWith('/udp'));
  expect(udp.map((mapping) => Number(mapping.split(':')[1]))).toEqual(
    Array.from({ length: 2 * lanes }, (_, index) => first + 2 * index),
  );
});

test('every container is read-only, has a pinned image and finds the files that it mounts', () => {
  for (const { read_only: isReadOnly, image, volumes = [] } of Object.values(services)) {
    expect([isReadOnly, image]).toEqual([true, expect.stringMatching(/^mcptt:local$|:v?\d+\.\d+\.\d+/)]);
    expect(volumes.filter((volume) => volume.startsWith('.') && !existsSync(join(ROOT, volume.split(':')[0])))).toEqual(
      [],
    );
  }
  const { nats, redis } = parse(read('helm/values.yaml'));
  expect([services.nats.image, services.redis.image]).toEqual([nats.image, redis.image]);
});

test('Prometheus scrapes every service at its port', () => {
  const [{ static_configs: configs }] = parse(read('deploy/compose/prometheus.yaml')).scrape_configs;
  const portOf = (service) => new URL(services[service].healthcheck.test.at(-1)).port;
  expect(configs[0].targets.toSorted()).toEqual(SERVICES.map((service) => `${service}:${portOf(service)}`).sort());
});
