import { beforeEach, describe, expect, test } from '@jest/globals';
import { PARTITION_COUNT } from '@mcptt/contracts';
import { fleetWith } from './testing/fleet.js';
import { numberedFrames, say } from './testing/speech.js';
import { useSystem } from './testing/system.js';
import { next, until } from './testing/waiting.js';

const system = useSystem({
  fleet: fleetWith({ fire: {} }),
  args: ['--replicas', 'floor-control=2', '--replicas', 'call-control=2'],
  env: { MCPTT_LEASE_MS: '1000' },
});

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
