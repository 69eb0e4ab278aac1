// The rendered chart and the Compose file, run as local processes in namespaces, on the files of the image.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect } from '@jest/globals';
import { MCPTT, ROOT } from './testing/command.js';
import { testWith } from './testing/peers.js';
import { Cluster, selfSigned } from './testing/rehearsal/cluster.js';
import { Project, readComposeFile } from './testing/rehearsal/compose.js';
import { completed, folderWith } from './testing/rehearsal/container.js';
import { HELM, named, render } from './testing/rehearsal/helm.js';
import { buildImage } from './testing/rehearsal/image.js';
import { NETWORK_TOOLS } from './testing/rehearsal/network.js';
import { until } from './testing/waiting.js';

const test = testWith(HELM && NETWORK_TOOLS);
const WORKS = /all 50 frames of the caller are heard.*all 50 frames of the callee are heard\nCalls work/s;

let image;
beforeAll(() => void (image = buildImage()));

/** The command line of the checkout, on a host of the rehearsal's network. */
const mcpttOn = (host, env) => (line) => {
  const variables = Object.entries(env).map(([name, value]) => `${name}=${value}`);
  return completed(line, host.start(['env', ...variables, process.execPath, MCPTT, ...line.split(' ')]));
};

/** What a browser on that host would get of the console. */
const consoleOn = (host, ...args) =>
  completed('console', host.start([process.execPath, join(ROOT, 'tools/e2e/namespace/console.js'), ...args]));
const CONSOLE_WORKS = 'The page has its script.\nsip is open.\nmcptt-media is open.\n';

const canConnect = async (host, address, port) =>
  (await host.start(['bash', '-c', `exec 3<> /dev/tcp/${address}/${port}`]).ended).code === 0;

/** A copy in which one piece of text is another. */
function mistyped(object, right, wrong) {
  expect(JSON.stringify(object)).toContain(right);
  return JSON.parse(JSON.stringify(object).replaceAll(right, wrong));
}

describe('the chart with its defaults', () => {
  let cluster, objects, outside;
  afterAll(() => cluster?.network.close());

  test('makes its secrets, passes its probes, and places the call of "helm test"', async () => {
    [cluster, objects] = [await Cluster.create(image), await render()];
    await cluster.install(objects);
    outside = await cluster.network.addHost('203.0.113.9');
    expect(await cluster.runHooks(objects, 'test')).toMatch(WORKS);
  });

  test("carries a call from outside through a node's address, and the check says so if media does not get through", async () => {
    const mcptt = mcpttOn(outside, { MCPTT_ADMIN_TOKEN: cluster.dataOf('Secret', 'mcptt-secrets')['admin-token'] });
    const url = `--url http://${cluster.names['mcptt-admin']}:8080`;
    const { address } = cluster.podsOf('sip-edge')[0].node.host;
    expect(await mcptt(`check ${url} --server ${address}:5060`)).toMatch(WORKS);
    const { 'mcptt-admin': api, 'mcptt-sip-ws': sip, 'mcptt-media-ws': media } = cluster.names;
    expect(await consoleOn(outside, `http://${api}:8080`, sip, media)).toBe(CONSOLE_WORKS);

    outside.configure('ip -batch -', ['route add blackhole 0.0.0.0/0 table 9', 'rule add ipproto udp table 9']);
    await expect(mcptt(`check ${url} --server ${address}:5060`)).rejects.toThrow("Are media-edge's UDP ports open");
    expect(await mcptt(`fleet export ${url}`)).not.toContain('check');
  });

  test('keeps its secrets through an upgrade, and fails if it may not make them', async () => {
    const before = cluster.dataOf('Secret', 'mcptt-secrets');
    expect(new Set(Object.values(before)).size).toBe(4);
    const upgrade = await render({ flags: ['--is-upgrade'] });
    expect(await cluster.runHooks(upgrade, 'pre-upgrade')).toContain('is left as it is');
    expect(cluster.dataOf('Secret', 'mcptt-secrets')).toEqual(before);
    await expect(cluster.runHooks(mistyped(upgrade, '["create"]', '["get"]'), 'pre-upgrade')).rejects.toThrow(
      '403: cannot create',
    );
  });

  test('lets nobody else reach Redis, and has NATS and Redis ask for a password', async () => {
    const [[redis], [nats]] = [cluster.podsOf('redis'), cluster.podsOf('nats')];
    expect(await canConnect(outside, redis.host.address, 6379)).toBe(false);
    expect((await redis.container.exec(['env', '-u', 'REDISCLI_AUTH', 'redis-cli', 'ping'])).output).toContain(
      'NOAUTH',
    );
    const greeting = await nats.container.exec(['bash', '-c', 'head -1 < /dev/tcp/127.0.0.1/4222']);
    expect(greeting.output).toContain('"auth_required":true');
  });

  test('runs an image that has no root, no writable file and no development package', async () => {
    const { exec } = cluster.podsOf('paging')[0].container;
    expect((await exec(['sh', '-c', 'id -u; touch /app/file'])).output).toMatch(/^1000\n.*Read-only file system/);
    const imports = async (name) => (await exec(['node', '-e', `import('${name}')`])).code === 0;
    expect([await imports('koffi'), await imports('typescript')]).toEqual([true, false]);
  });

  test.each([
    ['variable', 'MCPTT_NATS_URL', 'MCPTT_NATS_URI', 'paging has no setting MCPTT_NATS_URI'],
    ['key of a Secret', 'redis-password', 'redis-pass', 'MCPTT_REDIS_PASSWORD of mcptt-paging'],
    ['port', '"containerPort":9464', '"containerPort":9463', 'The probe of mcptt-paging'],
    ['path', '/readyz', '/ready', '404'],
  ])('fails with a wrong %s', async (_what, right, wrong, complaint) => {
    const faulty = mistyped(objects, right, wrong);
    cluster.apply(faulty);
    await expect(cluster.addPod(named(faulty, 'Deployment', 'mcptt-paging'))).rejects.toThrow(complaint);
  });

  test('fails "helm test" if a Service has a wrong port', async () => {
    cluster.apply(mistyped(objects, '"targetPort":"sip-tcp"', '"targetPort":5070'));
    await expect(cluster.runHooks(objects, 'test')).rejects.toThrow(/failed at "two handsets register.*out of reach/);
  });

  test("gives out a node's public address if it is asked to", async () => {
    const published = await render({ values: { edges: { publicAddress: true } } });
    cluster.apply(published);
    const edge = await cluster.addPod(named(published, 'Deployment', 'mcptt-media-edge'));
    expect((await edge.exec(['cat', '/run/mcptt/address.env'])).output).toBe(
      `MCPTT_ADVERTISED_HOST=${cluster.nodes[2].publicAddress}\n`,
    );
  });
});

describe('the chart for staging, behind load balancers, with TLS and a NATS cluster', () => {
  let cluster, objects, mcptt, url;
  afterAll(() => cluster?.network.close());
  const values = {
    edges: { mode: 'loadBalancer' },
    services: { 'sip-edge': { replicas: 2 }, 'media-edge': { replicas: 2 } },
    auth: { existingSecret: 'own' },
    nats: { replicas: 3 },
    sip: { port: 6060, tls: { existingSecret: 'tls' } },
    media: { port: 30_000, lanes: 2 },
    api: { port: 8443, tls: { existingSecret: 'tls' } },
  };

  test('carries a call from outside through the address of each pod, and passes "helm test"', async () => {
    [cluster, objects] = [await Cluster.create(image), await render({ file: 'values-staging.yaml', values })];
    const [own, tls] = [
      { 'admin-token': 'a'.repeat(32), 'token-secret': 's'.repeat(32) },
      selfSigned('DNS:mcptt-admin,IP:10.3.0.1'),
    ];
    cluster.addSecret('own', own);
    cluster.addSecret('tls', tls);
    await cluster.install(objects);
    const outside = await cluster.network.addHost('203.0.113.9');
    // Without this, pods would be as good an address to give out as their load balancers.
    outside.configure('ip -batch -', ['route add unreachable 10.2.0.0/16']);
    mcptt = mcpttOn(outside, {
      MCPTT_ADMIN_TOKEN: own['admin-token'],
      NODE_EXTRA_CA_CERTS: join(folderWith(tls), 'ca.crt'),
    });
    url = `--url https://${cluster.names['mcptt-admin']}:8443`;

    const [first, second] = [0, 1].map((ordinal) => cluster.balancers[`mcptt-sip-edge-${ordinal}`]);
    expect(await canConnect(outside, first, 5061)).toBe(true);
    expect(await mcptt(`check ${url} --server ${second}:6060 --transport udp`)).toMatch(WORKS);
    expect(await cluster.runHooks(objects, 'test')).toMatch(WORKS);
    for (const { name, container } of [...cluster.podsOf('sip-edge'), ...cluster.podsOf('media-edge')])
      expect((await container.exec(['cat', '/run/mcptt/address.env'])).output).toContain(
        `=${cluster.balancers[name]}\n`,
      );
  });

  test('has the fleet of its values and nobody from the checks, and a bearer on the emulator', async () => {
    const fleet = await mcptt(`fleet export ${url}`);
    expect(fleet).toContain('stewards');
    expect(fleet).not.toContain('check');
    const [{ container }] = cluster.podsOf('radio');
    const bearers = () =>
      container.exec(['node', '-e', "fetch('http://127.0.0.1:5103/bearers').then((r) => r.text()).then(console.log)"]);
    await until(async () => (await bearers()).output.includes('tmgi'));
  });

  test('runs a load test as a Job, whose two pods give one report', async () => {
    const small =
      '--users=12 --calls=1 --largest=0 --duration=2 --warm-up=0 --private-calls=0 --short-calls=0 --processes=1';
    const load = { run: 1, pods: 2, args: [...small.split(' '), '--json=-'] };
    const loaded = await render({ file: 'values-staging.yaml', values: { ...values, load } });
    cluster.apply(loaded);
    const [lead, follower] = await cluster.runJob(named(loaded, 'Job', 'mcptt-load-1'));

    // On a busy machine it may miss a time, and then ends with 1.
    const output = lead.value ?? lead.reason.message;
    expect(output).toMatch(
      /lost: 0 at the start, 0 at the end, 0 within; 0 bursts unheard[^]*0 of \d+ came by unicast/,
    );
    expect(JSON.parse(/^\{.*/m.exec(output)[0]).generator.map(({ talks }) => talks)).toEqual([true, false]);
    expect(follower.status).toBe('fulfilled');
  });
});

describe('the Compose file', () => {
  let project, mcptt;
  afterAll(() => project?.network.close());
  const API = '--url http://127.0.0.1:8080';
  const secrets = () => readFileSync(join(project.volumes.secrets, 'mcptt.env'), 'utf8');

  test('becomes healthy, and carries the call of a handset on the host through its published ports', async () => {
    project = await Project.create(readComposeFile(), image);
    await project.up();
    mcptt = mcpttOn(project.network.router, { MCPTT_ADMIN_TOKEN: /ADMIN_TOKEN=(.*)/.exec(secrets())[1] });
    expect(await mcptt(`check ${API} --server 127.0.0.1:5060`)).toMatch(WORKS);
    expect(await consoleOn(project.network.router, 'http://127.0.0.1:8080')).toBe(CONSOLE_WORKS);
  });

  test("sends the sample fleet's bearer from the gateway's container to the emulator's", async () => {
    const counters = ['node', '-e', "fetch('http://127.0.0.1:5103/counters').then((r) => r.text()).then(console.log)"];
    await until(async () => (await project.containers.radio.exec(counters)).output.includes('tmgi'));
  });

  test('keeps its secrets at the next start', async () => {
    const before = secrets();
    expect(await project.run('secrets', project.services.secrets)).toContain('is left as it is');
    expect(secrets()).toBe(before);
  });

  test('applies a fleet file only if it is not the one of last time', async () => {
    const { admin } = project.services;
    const folder = (project.volumes.fleets = folderWith({
      'other.yaml': 'users: [{ id: zoe }]',
      'bad.yaml': 'users: [{ id: 7, rank: 1 }]',
    }));
    const withFile = (name) => ({
      ...admin,
      volumes: [...admin.volumes, 'fleets:/fleets:ro'],
      environment: { ...admin.environment, MCPTT_FLEET_FILE: `/fleets/${name}` },
    });
    await mcptt(`fleet apply ${join(folder, 'other.yaml')} ${API}`);
    expect((await project.run('admin-2', admin)).output).toContain('the stored fleet is kept');
    expect(await mcptt(`fleet export ${API}`)).toContain('zoe');

    await mcptt(`fleet apply ${join(folderWith({ file: 'users: [{ id: yan }]' }), 'file')} ${API}`);
    await Promise.all([
      ...['admin-3', 'admin-4'].map((name) => project.run(name, withFile('other.yaml'))),
      expect(project.run('admin-5', withFile('bad.yaml'))).rejects.toThrow(
        /MCPTT_FLEET_FILE is refused: .*bad.yaml.*rank/,
      ),
    ]);
    expect((await mcptt(`fleet export ${API}`)).match(/zoe|yan/g)).toEqual(['zoe']);
  });

  test.each([
    ['variable', 'MCPTT_REDIS_URL', 'MCPTT_REDIS', 'paging has no setting MCPTT_REDIS'],
    ['port', ':9464', ':9463', 'ECONNREFUSED'],
    ['path', '/secrets/mcptt.env', '/secrets/env', 'ENOENT'],
  ])('fails with a wrong %s', async (what, right, wrong, complaint) => {
    await expect(project.run(`wrong-${what}`, mistyped(project.services.paging, right, wrong))).rejects.toThrow(
      complaint,
    );
  });

  test.each(['sip-edge', 'radio'])('stops %s on SIGTERM, although it is process 1', async (name) => {
    expect(await project.containers[name].terminate()).toMatchObject({ code: 0 });
  });
});
