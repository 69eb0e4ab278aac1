import { once } from 'node:events';
import { existsSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { describe, expect, test } from '@jest/globals';
import { findFreePortBase } from '@mcptt/stack';
import { isAlive, mcptt, scratchDirectory } from './testing/command.js';
import { fleetWith } from './testing/fleet.js';
import { numberedFrames, say } from './testing/speech.js';
import { System } from './testing/system.js';
import { until } from './testing/waiting.js';

const fleet = fleetWith({ fire: {} });

describe('mcptt up refuses to start, in one sentence,', () => {
  const cwd = scratchDirectory();
  const refusal = async (portBase, args, env = {}) => {
    const { code, stderr } = await mcptt(['up', '--port-base', portBase, ...args], { cwd, env }).ended;
    expect([code, stderr.trimEnd().split('\n').length]).toEqual([1, 1]);
    return stderr;
  };

  test('when a port is in use', async () => {
    const base = await findFreePortBase();
    const squatter = createServer().listen(base + 20, '127.0.0.1');
    await once(squatter, 'listening');
    expect(await refusal(base, []).finally(() => squatter.close())).toContain(
      `TCP port ${base + 20}, which admin needs, is in use`,
    );
  });

  test.each([
    ['NATS', 'nats://mcptt:hunter2'],
    ['Redis', 'redis://:hunter2'],
  ])('when the %s that a setting names is out of reach', async (server, start) => {
    const base = await findFreePortBase();
    const sentence = await refusal(base, [], {
      [`MCPTT_${server.toUpperCase()}_URL`]: `${start}@127.0.0.1:${base + 998}`,
    });
    expect(sentence).toMatch(new RegExp(`^${server} at \\w+://127.0.0.1:${base + 998} .* is out of reach`));
    expect(sentence).not.toContain('hunter2');
  });

  test('when NATS is neither on PATH nor to be fetched', async () => {
    const env = { PATH: cwd, MCPTT_CACHE_DIR: join(cwd, 'cache') };
    expect(await refusal(await findFreePortBase(), [], env)).toMatch(
      /there is no apt-get.*install the package nats-server.*MCPTT_NATS_URL/,
    );
  });

  test('when the fleet file is bad', async () => {
    writeFileSync(join(cwd, 'fleet.yaml'), 'users:\n  - { id: alice, priority: high }\n');
    expect(await refusal(await findFreePortBase(), ['--fleet', 'fleet.yaml'])).toMatch(
      /^fleet.yaml:2: users\[0\].priority: must be/,
    );
  });

  test('when a service is unknown', async () => {
    expect(await refusal(await findFreePortBase(), ['--replicas', 'floor=2'])).toContain('The services are sip-edge,');
  });

  test('when a service that calls need is left out', async () => {
    expect(await refusal(await findFreePortBase(), ['--replicas', 'all=0'])).toContain('from 1 to 8');
  });

  test('when the radio emulator has a bad setting', async () => {
    expect(await refusal(await findFreePortBase(), [], { MCPTT_RADIO_PERIOD_MS: '0' })).toMatch(
      /^radio could not start: MCPTT_RADIO_PERIOD_MS must be a whole number/,
    );
  });

  test('when a service has a bad setting', async () => {
    expect(await refusal(await findFreePortBase(), [], { MCPTT_FLOOR_T1_MS: 'soon' })).toMatch(
      /^floor-control-1 could not start: MCPTT_FLOOR_T1_MS must be a whole number/,
    );
  });
});

describe('a running stack', () => {
  const system = new System();
  const start = () => system.start({ fleet, ownServers: true, radio: true });
  const survivors = async (processes) =>
    (await Promise.all(processes.map(async ({ pid }) => ((await isAlive(pid)) ? [pid] : [])))).flat();

  async function expectCallToWork() {
    const [alice, bob] = await Promise.all(
      ['alice', 'bob'].map((user) => system.handset(user, { groups: ['fire'], clientId: user })),
    );
    const call = await alice.call('fire', { press: true });
    await say(call, numberedFrames(5));
    await until(() => bob.heard.length === 1);
    expect(bob.heard).toMatchObject([{ talker: 'alice', payloads: numberedFrames(5) }]);
    return call;
  }

  test('describes itself in stack.json, for its owner alone', async () => {
    await start();
    const { manifest, portBase } = system;
    expect(manifest).toMatchObject({
      psi: 'sip:mcptt@example.org',
      sip: { host: '127.0.0.1', udp: portBase, tcp: portBase },
      radio: {
        bmsc: `127.0.0.1:${portBase + 42}`,
        control: `http://127.0.0.1:${portBase + 43}`,
        air: `127.0.0.1:${portBase + 44}`,
      },
    });
    expect(manifest.processes.map(({ service }) => service).sort()).toEqual([
      'admin',
      'call-control',
      'floor-control',
      'mbms-gateway',
      'media-edge',
      'nats',
      'paging',
      'radio',
      'redis',
      'registration',
      'sip-edge',
    ]);
    expect(new Set(await survivors(manifest.processes)).size).toBe(11);
    expect(statSync(join(system.state, 'stack.json')).mode & 0o777).toBe(0o600);
  });

  test('keeps a second one out of its directory', async () => {
    const second = await mcptt(['up', '--state', system.state, '--port-base', await findFreePortBase()]).ended;
    expect(second).toMatchObject({ code: 1, stderr: expect.stringContaining('is running in') });
    expect(system.manifest.processes).toHaveLength(11);
  });

  test.each(['floor-control', 'nats', 'redis'])(
    'restarts %s when it is killed, and calls work again',
    async (service) => {
      const [{ pid }] = system.processesOf(service);
      process.kill(pid, 'SIGKILL');
      await until(() => system.processesOf(service).some((process) => process.pid !== pid));
      const isReady = ({ health }) =>
        !health ||
        fetch(`${health}/readyz`).then(
          ({ ok }) => ok,
          () => false,
        );
      await until(async () => (await Promise.all(system.manifest.processes.map(isReady))).every(Boolean));
      await expectCallToWork();
    },
  );

  test('restarts the radio emulator when it is killed, and handsets get a bearer again', async () => {
    const users = fleet.users.map((user) => ({ ...user, area: 'town' }));
    await system.api.applyFleet({ ...fleet, users, areas: [{ id: 'town', broadcast: {} }] });
    const alice = await system.handset('alice', { radio: {} });
    await until(() => alice.bearers.length === 1);
    const [lost] = alice.bearers;

    process.kill(system.processesOf('radio')[0].pid, 'SIGKILL');

    await until(() => alice.bearers.length === 1 && alice.bearers[0] !== lost);
    expect(await system.radio.bearers()).toEqual([{ tmgi: alice.bearers[0], serviceAreas: [1] }]);
  });

  test('says goodbye to handsets and stops every process on SIGINT, and has its data again afterwards', async () => {
    await system.api.applyFleet({ ...fleet, users: [...fleet.users, { id: 'added' }] });
    const { processes, adminToken } = system.manifest;
    const call = await expectCallToWork();

    expect((await system.up.stop('SIGINT')).code).toBe(0);
    expect(await call.ended).toBe('server-lost');
    expect([await survivors(processes), existsSync(join(system.state, 'stack.json'))]).toEqual([[], false]);

    await start();
    expect(system.manifest.adminToken).toBe(adminToken);
    expect((await system.api.fleet()).users.map(({ id }) => id)).toContain('added');
  });

  test('starts again after every process was killed in mid-call, and its handsets come back by themselves', async () => {
    const [alice, bob] = await Promise.all(['alice', 'bob'].map((user) => system.handset(user, { groups: ['fire'] })));
    await say(await alice.call('fire', { press: true }), numberedFrames(5));
    const { processes } = system.manifest;
    await Promise.all([system.up.stop('SIGKILL'), ...processes.map(({ pid }) => process.kill(pid, 'SIGKILL'))]);

    const back = [alice, bob].map((client) => new Promise((resolve) => client.once('reconnected', resolve)));
    await start();
    // They are in the old call again if Redis had written it down, and otherwise start another.
    await Promise.all(back);
    await say(await alice.call('fire', { press: true }), numberedFrames(7));
    await until(() => bob.heard.length === 2);
    expect(bob.heard[1].payloads).toEqual(numberedFrames(7));
  });

  test('leaves nothing behind when it is killed itself', async () => {
    const { processes } = system.manifest;
    await system.up.stop('SIGKILL');
    await until(async () => (await survivors(processes)).length === 0);
    expect((await mcptt(['fleet', 'export', '--state', system.state]).ended).stderr).toContain('No stack is running');
  });
});
