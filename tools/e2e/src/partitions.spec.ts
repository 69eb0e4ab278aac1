import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from '@jest/globals';
import { ListDevices, OpenLegs, PARTITION_COUNT, partitionOf, subjectOf, TakeVitals, Vitals } from '@mcptt/contracts';
import { Bus, Log, NatsSettings, RedisPartitionStore } from '@mcptt/platform';
import { systemClock } from '@mcptt/time';
import { Redis } from 'ioredis';
import { connect } from 'nats';
import { fleetWith } from './testing/fleet.js';
import { LeaseModel } from './testing/lease-model.js';
import { intercepted, textOf } from './testing/links.js';
import { seededRandom } from './testing/simulated-links.js';
import { numberedFrames, say } from './testing/speech.js';
import { useSystem } from './testing/system.js';
import { next, until } from './testing/waiting.js';

const system = useSystem({
  fleet: fleetWith({ fire: {}, brief: { hangTime: 3 } }),
  args: ['--replicas', 'floor-control=2', '--replicas', 'call-control=2', '--replicas', 'registration=3'],
  env: { MCPTT_LEASE_MS: '1000' },
  ownServers: true,
});
const secrets = () => JSON.parse(readFileSync(join(system.state, 'state.json'), 'utf8'));
let bus, redis;
beforeAll(async () => {
  const { natsPassword, redisPassword } = secrets();
  const settings = NatsSettings.parse({
    MCPTT_NATS_URL: `nats://mcptt:${natsPassword}@127.0.0.1:${system.portBase + 40}`,
  });
  bus = await Bus.connect({ settings, name: 'test', echo: false }, new Log({}, 'silent'));
  redis = new Redis(system.portBase + 41, '127.0.0.1', { password: redisPassword });
});
afterAll(() => Promise.all([bus.close(), redis.disconnect()]));

async function isShared(service) {
  const shares = await system.metric(service, 'partitions').catch(() => []);
  return shares.length === 2 && shares[0] > 0 && shares[1] > 0 && shares[0] + shares[1] === PARTITION_COUNT;
}

beforeEach(() => until(async () => (await isShared('floor-control')) && isShared('call-control')));

async function ownerOf(service) {
  const counts = await system.metric(service, service === 'floor-control' ? 'floors' : 'calls');
  expect(counts.toSorted()).toEqual([0, 1]);
  return system.processesOf(service)[counts.indexOf(1)].pid;
}

describe.each(['floor-control', 'call-control'])('the %s replica that owns a call', (service) => {
  test.each([
    ['is stopped', 'SIGTERM'],
    ['is killed', 'SIGKILL'],
    ['is paused, and wakes up stale', 'SIGSTOP'],
  ])('%s: the burst goes on whole, and the queue and the call survive', async (_how, signal) => {
    const clients = await Promise.all(
      ['alice', 'bob', 'carol'].map((user) => system.handset(user, { groups: ['fire'] })),
    );
    const alice = await clients[0].call('fire', { press: true });
    const first = say(alice, numberedFrames(125, 1));
    const [bob, carol] = await Promise.all(clients.slice(1).map((client) => until(() => client.calls[0])));
    const second = say(bob, numberedFrames(5, 2));
    await next(bob, 'queued');
    await next(carol, 'frame');
    const owner = await ownerOf(service);

    process.kill(owner, signal);
    await Promise.all([first, second]).finally(() => signal === 'SIGSTOP' && process.kill(owner, 'SIGCONT'));

    await until(() => clients[2].heard.length === 2);
    expect(clients[2].heard).toMatchObject([
      { talker: 'alice', payloads: numberedFrames(125, 1) },
      { talker: 'bob', payloads: numberedFrames(5, 2) },
    ]);
    expect(await carol.press()).toMatchObject({ granted: true });
    await Promise.all([alice.hangUp(), bob.hangUp()]);
    expect(await carol.ended).toBe('too-few-participants');
    await until(async () => (await system.total('floor-control', 'floors').catch(() => 1)) === 0);
  });
});

test('an idle floor whose snapshot is lost with its owner is made anew, so its call still ends by the hang time', async () => {
  const [alice, bob] = await Promise.all(['alice', 'bob'].map((user) => system.handset(user, { groups: ['brief'] })));
  const call = await alice.call('brief');
  await until(() => bob.calls.length === 1);
  const owner = await ownerOf('floor-control');
  const key = await until(async () => (await redis.keys('mcptt:{floor-control/*}:snapshots'))[0]);
  process.kill(owner, 'SIGSTOP');
  await redis.del(key);
  process.kill(owner, 'SIGKILL');

  expect(await call.ended).toBe('hang-time');
  await Promise.all([alice.close(), bob.close()]);
});

test('a call whose owner is killed while it is setting it up is set up by the next, and nobody is left out', async () => {
  const [alice, bob] = await Promise.all(['alice', 'bob'].map((user) => system.handset(user, { groups: ['fire'] })));
  const owner = (await redis.hget('mcptt:{call-control}:leases', `${partitionOf('fire')}`)).split(' ')[1];
  // While the media edge is paused, the owner has the call in its snapshot, and has invited nobody yet.
  const [edge] = system.processesOf('media-edge');
  const opening = new Promise((resolve) => bus.listen(subjectOf(OpenLegs, { edge: edge.instance }), resolve));
  process.kill(edge.pid, 'SIGSTOP');
  const placed = alice.call('fire', { press: true });
  await opening;
  await until(() => redis.hexists(`mcptt:{call-control/${partitionOf('fire')}}:snapshots`, 'fire'));
  process.kill(system.processesOf('call-control').find(({ instance }) => instance === owner).pid, 'SIGKILL');
  process.kill(edge.pid, 'SIGCONT');

  await say(await placed, numberedFrames(5));

  await until(() => bob.heard.length === 1);
  expect(bob.heard).toMatchObject([{ talker: 'alice', payloads: numberedFrames(5) }]);
  await Promise.all([alice.close(), bob.close()]);
  await until(async () => (await system.total('media-edge', 'media_legs')) === 0);
});

test.each([
  ['its INVITE has left', /^INVITE /],
  ['its answer is on the way', /^SIP\/2.0 200 [^]*CSeq: \d+ INVITE/],
])('a group call whose caller loses the connection when %s goes through all the same', async (_when, moment) => {
  let cuts = 0;
  const through = intercepted((packet, forward) => {
    const isCut = cuts === 0 && packet.kind === 'sip' && moment.test(textOf(packet));
    if (!isCut || packet.way === 'up') forward(packet.octets);
    if (isCut && ++cuts) setImmediate(() => packet.flow.close());
  });
  const alice = await system.handset('alice', { groups: ['fire'], through });
  const bob = await system.handset('bob', { groups: ['fire'] });

  await say(await alice.call('fire', { press: true }), numberedFrames(5));

  await until(() => bob.heard.some(({ payloads }) => payloads.length > 0));
  expect([cuts, bob.heard.at(-1)]).toMatchObject([1, { talker: 'alice', payloads: numberedFrames(5) }]);
  await Promise.all([alice.close(), bob.close()]);
  await until(async () => (await system.total('media-edge', 'media_legs')) === 0);
});

test('of three replicas, one takes each command and all hear each event, and one that is stopped loses no reply', async () => {
  const [answers, reporters] = [[], []];
  bus.on(Vitals, ({ service, instance }) => service === 'registration' && reporters.push(instance));
  bus.emit(TakeVitals, {});
  await until(() => reporters.length >= 3);
  expect(reporters.toSorted()).toEqual(['registration-1', 'registration-2', 'registration-3']);

  const nats = await connect({
    servers: `127.0.0.1:${system.portBase + 40}`,
    user: 'mcptt',
    pass: secrets().natsPassword,
  });
  nats.subscribe('answer.*', { callback: (_, message) => answers.push([message.subject, message.json()]) });
  const [{ pid }] = system.processesOf('registration');
  let asked = 0;
  await until(() => {
    const request = { user: 'nobody' };
    for (let more = 20; more > 0; more--)
      nats.publish(subjectOf(ListDevices, request), JSON.stringify(request), { reply: `answer.${asked++}` });
    if (asked === 40) process.kill(pid, 'SIGTERM');
    return !system.processesOf('registration').some((process) => process.pid === pid);
  });
  await until(() => answers.length >= asked);
  await nats.close();
  expect(new Map(answers)).toEqual(new Map(Array.from({ length: asked }, (_, id) => [`answer.${id}`, { reply: [] }])));
  expect(answers).toHaveLength(asked);
});

test('Redis refuses the late write of an owner that has been replaced', async () => {
  const store = new RedisPartitionStore(redis, 'late');
  const [old, successor] = [1, 2].map((epoch) => ({ partition: 'late/0', epoch }));
  await store.write(old, [['call', 'in time']]);
  await store.load(successor);
  await store.write(old, [['call', 'too late']]);
  expect([await store.load(old), await store.load(successor)]).toEqual([undefined, new Map([['call', 'in time']])]);
});

test("the simulation's model of the leases does what the scripts in Redis do", async () => {
  const [store, model, random] = [
    new RedisPartitionStore(redis, 'model'),
    new LeaseModel(systemClock),
    seededRandom(9),
  ];
  const pick = (...choices) => choices[Math.floor(random() * choices.length)];
  const some = (...choices) => choices.filter(() => random() < 0.3);
  const gist = ({ members, overdue, leases }) => ({
    ...{ members, overdue: overdue.toSorted() },
    owners: new Map([...leases].map(([partition, { owner }]) => [partition, owner])),
  });
  for (let step = 0; step < 250; step++) {
    // Leases are long, or have run out already, so that the two clocks need not agree.
    const terms = { instance: pick('a', 'b', 'c'), leaseMs: pick(9e6, 9e6, -9e6), overdueMs: pick(1e6, -1e6) };
    const changes = {
      claim: some(0, 1, 2),
      release: some(0, 1, 2),
      depose: some('a', 'b', 'c'),
      leave: random() < 0.1,
    };
    const renewal = { ...changes, held: new Map(some(1, 3).map((partition) => [partition, 7])) };
    expect(gist(await store.renew(terms, renewal))).toEqual(gist(model.renew(terms, renewal)));

    const stamp = { partition: `model/${pick(0, 1)}`, epoch: step + pick(0, 5, 20) };
    for (const each of [store, model]) await each.write(stamp, [[`key ${step % 5}`, step % 3 ? `${step}` : '']]);
    expect(await store.load(stamp)).toEqual(model.load(stamp));
  }
});
