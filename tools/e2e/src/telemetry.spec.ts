import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { rendezvous } from '@mcptt/platform';
import { callOf, refusalOf } from './testing/calls.js';
import { Collector } from './testing/collector.js';
import { allHave, listener } from './testing/crowd.js';
import { intercepted } from './testing/links.js';
import { ALERTS, MANUAL, missingFrom, scrape, TARGETS } from './testing/monitoring.js';
import { numberedFrames, say } from './testing/speech.js';
import { System } from './testing/system.js';
import { next, sleep, until } from './testing/waiting.js';

const users = [
  ...['alice', 'bob', 'carol', 'dave'].map((id) => ({ id })),
  ...['north-1', 'north-2'].map((id) => ({ id, area: 'north' })),
  ...['south-1', 'south-2', 'south-3', 'south-4'].map((id) => ({ id, area: 'south' })),
];
const members = users.map(({ id }) => id);
const groups = ['fire', 'referred', 'aired', 'pressed', 'long', 'rush', 'first', 'second', 'timed', 'lossy', 'alone'];
const fleet = {
  areas: [
    { id: 'north', broadcast: { startAt: 2, stopBelow: 2 } },
    { id: 'south', bearers: 2 },
  ],
  users,
  groups: [...groups.map((id) => ({ id, members })), { id: 'strict', members, queueing: false }],
};
const [system, collector] = [new System(), new Collector()];

beforeAll(async () => {
  const env = { ...(await collector.start()), MCPTT_LOG_LEVEL: 'debug' };
  await system.start({ fleet, env, radio: true, args: ['--replicas', 'media-edge=2'] });
});
afterAll(() => collector.stop());

const rootOf = (name, group) => until(() => collector.roots(name, group)[0]);
const stepsOf = (root) => collector.traceOf(root).map(({ service, name }) => `${service}: ${name}`);
const logs = () =>
  readdirSync(join(system.state, 'logs')).map((name) => readFileSync(join(system.state, 'logs', name), 'utf8'));

/** Waits until the trace has these steps, and each of its spans a parent in it. */
async function expectTrace(root, steps) {
  const orphans = (spans) =>
    spans.filter(({ parentSpanId }) => parentSpanId && !spans.some(({ spanId }) => spanId === parentSpanId));
  const lacks = () => [...steps.filter((step) => !stepsOf(root).includes(step)), ...orphans(collector.traceOf(root))];
  await until(() => lacks().length === 0, 15_000).catch(() => undefined);
  expect(lacks()).toEqual([]);
}

const SET_UP = [
  'registration: registration.identify',
  'call-control: call-control.join',
  'floor-control: floor-control.update',
  'media-edge: media-edge.open',
  'sip-edge: sip-edge.invite',
];

test('every series that an alert names is there before the first call', async () => {
  await until(async () => (await scrape(system)).some(({ name }) => name === 'mcptt_unicast_bearers_limit'));
  const series = await scrape(system);
  expect(ALERTS.flatMap(({ expr, annotations }) => missingFrom(series, expr, annotations.summary))).toEqual([]);
  expect(series.filter(({ name, value }) => /_(refusals_total|seconds_count)$/.test(name) && value > 0)).toEqual([]);
  expect(missingFrom(series, 'sum by (colour) (mcptt_pages_total{outcome="lost"}) + mcptt_nothing')).toEqual([
    'mcptt_pages_total{outcome=lost}',
    'mcptt_pages_total{colour}',
    'mcptt_nothing',
  ]);
});

describe('one trace', () => {
  test('follows an INVITE through five services, and the log names it with the call', async () => {
    await callOf(system, 'fire', ['alice', 'bob'], { press: true });
    const root = await rootOf('SIP INVITE', 'fire');
    await expectTrace(root, [...SET_UP, 'media-edge: Floor Request', 'floor-control: floor-control.input']);

    expect(root.attributes).toMatchObject({ 'mcptt.call': expect.any(String), 'mcptt.outcome': 'joined' });
    const lines = () => logs().flatMap((log) => log.split('\n'));
    const started = await until(() => lines().find((line) => line.includes('Call started') && line.includes('"fire"')));
    expect(JSON.parse(started)).toMatchObject({ trace_id: root.traceId, call: root.attributes['mcptt.call'] });
  });

  test('follows a REFER', async () => {
    await callOf(system, 'referred', ['alice', 'bob'], { handsets: { alice: { preEstablished: true } } });
    await expectTrace(await rootOf('SIP REFER', 'referred'), SET_UP);
  });

  test('reaches the gateway when a call is broadcast, and paging when a callee is paged', async () => {
    await Promise.all(['north-1', 'north-2'].map((user) => listener(system, user, ['aired'])));
    const alice = await system.handset('alice', { groups: ['aired'] });
    await alice.call('aired');
    await expectTrace(await rootOf('SIP INVITE', 'aired'), ['mbms-gateway: mbms-gateway.carry']);

    await alice.callUser('north-1', { mode: 'automatic' });
    const decision = await until(() => collector.spans.find(({ name }) => name === 'call-control.call-user'));
    await expectTrace(decision, ['sip-edge: SIP INVITE', 'paging: paging.start']);
    await system.api.endCall((await system.api.calls()).find(({ group }) => group === 'aired').id);
  });

  test('follows a Floor Request to the arbiter, and its grant back to both edges', async () => {
    const edges = ['media-edge-1', 'media-edge-2'];
    const ids = Array.from({ length: 64 }, (_, index) => `device-${index}`);
    const on = (user, edge) => ({ clientId: ids.find((id) => rendezvous(`${user} ${id}`, edges) === edge) });
    const handsets = { alice: on('alice', edges[0]), bob: on('bob', edges[1]) };
    const { calls } = await callOf(system, 'pressed', ['alice', 'bob'], { handsets });
    await calls[1].press();
    const root = await rootOf('Floor Request', 'pressed');
    await expectTrace(root, ['floor-control: floor-control.input', 'media-edge: media-edge.floor-notice']);
    const notices = () => collector.traceOf(root).filter(({ name }) => name === 'media-edge.floor-notice');
    await until(() => notices().length >= 2);
    expect([
      root.instance,
      notices()
        .map(({ instance }) => instance)
        .sort(),
    ]).toEqual([edges[1], edges]);
  });

  test('holds one request alone, though several wait for the turn of one call', async () => {
    const clients = await Promise.all(members.slice(0, 4).map((user) => system.handset(user, { groups: ['rush'] })));
    const before = new Set(collector.spans.map(({ spanId }) => spanId));
    await Promise.allSettled(clients.map((client) => client.call('rush')));
    const roots = () => collector.spans.filter(({ name, spanId }) => name === 'SIP INVITE' && !before.has(spanId));
    await until(() => collector.roots('SIP INVITE', 'rush').length > 1);
    for (const root of roots().filter(({ attributes }) => attributes['mcptt.outcome'] === 'joined')) {
      await expectTrace(root, ['call-control: call-control.join', 'media-edge: media-edge.open']);
      expect(stepsOf(root).filter((step) => step === 'call-control: call-control.join')).toHaveLength(1);
    }
  });
});

test('frames, media reports, releases, timers and heartbeats add no span', async () => {
  const { clients, calls } = await callOf(system, 'long', ['alice', 'bob']);
  await calls[0].press();
  const root = await rootOf('Floor Request', 'long');
  await expectTrace(root, ['floor-control: floor-control.input', 'media-edge: media-edge.floor-notice']);
  await calls[0].send(numberedFrames(110));
  await calls[0].release();
  await allHave([clients[1]], 1);
  // Floor Idle is repeated by a timer, a second later.
  await sleep(1300);
  expect(clients[1].heard[0].payloads).toHaveLength(110);
  const since = collector.spans.filter((span) => BigInt(span.startTimeUnixNano) > BigInt(root.endTimeUnixNano));
  expect(since.filter(({ traceId }) => traceId !== root.traceId)).toEqual([]);
  // The request, both ends of its way to the arbiter, and the grant at each edge.
  expect(collector.traceOf(root).length).toBeLessThanOrEqual(5);
});

describe('the metrics', () => {
  const read = async (name, wanted = {}) =>
    (await scrape(system))
      .filter((one) => one.name === `mcptt_${name}` && Object.entries(wanted).every(([k, v]) => one.labels[k] === v))
      .reduce((sum, { value }) => sum + value, 0);
  /** Resolves to a function that says how much a metric has grown since. */
  const growthOf = async (...which) => {
    const before = await read(...which);
    return async () => (await read(...which)) - before;
  };

  test('time each grant by urgency, with queued ones apart, and show the queue', async () => {
    const { calls } = await callOf(system, 'timed', ['alice', 'bob']);
    const direct = await growthOf('floor_access_seconds_count', { urgency: 'normal', queued: 'false' });
    const queued = await growthOf('floor_access_seconds_count', { urgency: 'normal', queued: 'true' });
    const urgent = await growthOf('floor_access_seconds_count', { urgency: 'emergency' });
    await calls[0].press();
    const waiting = calls[1].press();
    await until(async () => (await read('floor_queue_depth')) === 1);
    await calls[0].release();
    await waiting;
    await calls[1].release();
    await calls[0].upgrade('emergency');
    await calls[0].release();
    await calls[0].press();
    expect([await direct(), await queued(), await read('floor_queue_depth')]).toEqual([1, 1, 0]);
    expect(await urgent()).toBe(1);
  });

  test('count denials and refusals by cause', async () => {
    const { clients, calls } = await callOf(system, 'strict', ['carol', 'dave'], { press: true });
    const denied = await growthOf('floor_refusals_total', { message: 'deny', cause: 'floor-taken' });
    const refused = await growthOf('call_refusals_total', { cause: 'unknown-group' });
    await calls[1].press();
    await refusalOf(clients[0].call('nowhere'));
    expect([await denied(), await refused()]).toEqual([1, 1]);
  });

  test('count the frames that never reach the edge', async () => {
    let sent = 0;
    const through = intercepted((packet, forward) => {
      const isLost = packet.kind === 'rtp' && packet.way === 'up' && [3, 4, 9].includes(++sent);
      if (!isLost) forward(packet.octets);
    });
    const { clients, calls } = await callOf(system, 'lossy', ['carol', 'dave'], { handsets: { carol: { through } } });
    const [lost, received] = [await growthOf('media_frames_lost_total'), await growthOf('media_frames_received_total')];
    await say(calls[0], numberedFrames(20));
    await allHave([clients[1]], 1);
    expect([await lost(), await received()]).toEqual([3, 17]);
  });

  test("show an area's bearers and its queue, whose polling has no spans", async () => {
    const { calls } = await callOf(system, 'first', ['south-1', 'south-2']);
    const [caller] = await Promise.all(['south-3', 'south-4'].map((id) => system.handset(id, { groups: ['second'] })));
    const queued = await growthOf('call_setup_seconds_count', { queued: 'true' });
    const waiting = caller.call('second');
    await until(async () => (await read('bearer_queue_depth', { area: 'south' })) === 1);
    expect([await read('unicast_bearers_used', { area: 'south' }), await read('unicast_bearers_limit')]).toEqual([
      2, 2,
    ]);
    await sleep(1600);
    await Promise.all(calls.map((call) => call.hangUp()));
    await waiting;
    expect(await queued()).toBe(1);
    const root = await rootOf('SIP INVITE', 'second');
    // The first asking, and the one that news of the bearers sets off.
    expect(stepsOf(root).filter((step) => step === 'sip-edge: call-control.join').length).toBeLessThanOrEqual(2);
  });

  test('that the dashboard names all exist, and the manual lists all that exist', async () => {
    const series = await scrape(system);
    expect(TARGETS.flatMap(({ expr, legendFormat }) => missingFrom(series, expr, legendFormat))).toEqual([]);
    const names = new Set(series.map(({ name }) => name.replace(/^mcptt_|_(bucket|sum|count)$/g, '')));
    expect([...names].filter((name) => !new RegExp(`\`${name}[\`{]`).test(MANUAL))).toEqual([]);
  });
});

test('no token is in a span, or in a log at the level debug', async () => {
  const token = await system.api.accessToken('alice');
  const forged = `${token.slice(0, token.lastIndexOf('.'))}.${'A'.repeat(43)}`;
  await expect(system.handset('alice', { token: forged })).rejects.toThrow();
  const wrong = 'not-the-token-of-the-administrator';
  const { status } = await fetch(`${system.manifest.api}/v1/fleet`, { headers: { Authorization: `Bearer ${wrong}` } });
  expect(status).toBe(401);

  const written = [...logs(), ...collector.bodies].join('\n');
  expect(written).toMatch(/"level":"debug"[^]*"traceId"/);
  // Every access token of this file's tests begins like the header of this one.
  const secrets = [...token.split('.'), system.manifest.adminToken, wrong];
  expect(secrets.filter((secret) => written.includes(secret))).toEqual([]);
});

test('with the collector down, a call works and a service stops without an error', async () => {
  collector.stop();
  const { clients, calls } = await callOf(system, 'alone', ['carol', 'dave']);
  const heard = next(calls[1], 'burstEnd');
  await say(calls[0], numberedFrames(5));
  await heard;
  const [{ pid }] = system.processesOf('registration');
  process.kill(pid, 'SIGTERM');
  await until(() => system.processesOf('registration').some((replica) => replica.pid && replica.pid !== pid));
  expect([clients[1].heard[0].payloads, system.errors]).toEqual([numberedFrames(5), []]);
});
