import { afterEach, describe, expect, test } from '@jest/globals';
import { askApi } from './testing/api.js';
import { intercepted } from './testing/links.js';
import { numberedFrames, say } from './testing/speech.js';
import { useSystem } from './testing/system.js';
import { until } from './testing/waiting.js';

const EXAMPLE = {
  eight: { size: 8 },
  two: { size: 2 },
  ten: { size: 10, callPriority: 9 },
  seven: { size: 7, callPriority: 5 },
};
const RANKS = { busy: {}, low: { callPriority: 2 }, high: { callPriority: 9 } };
/** Each area has a crew of its own. A group is for two of them, unless it has a `size`. */
const AREAS = {
  fit: { bearers: 10, discipline: 'first-fit', groups: EXAMPLE },
  head: { bearers: 10, discipline: 'head-blocking', groups: EXAMPLE },
  fifo: { bearers: 2, discipline: 'fifo', groups: RANKS },
  short: { bearers: 2, queueLimit: 1, groups: RANKS },
  hasty: { bearers: 2, queueTimeout: 0.5, groups: RANKS },
  blunt: { bearers: 2, queueLimit: 0, groups: RANKS },
  plain: { bearers: 2, groups: RANKS },
  ranked: {
    bearers: 4,
    groups: { ...RANKS, command: { callPriority: 5, mayPreempt: true } },
  },
  guarded: {
    bearers: 2,
    groups: { busy: { preemptable: false }, command: { callPriority: 255, mayPreempt: true } },
  },
  red: { bearers: 2, groups: { top: { callPriority: 255 }, low: {} } },
  shared: { bearers: 8, groups: Object.fromEntries([...'abcdefgh'].map((name) => [name, {}])) },
};

const crewOf = (area) => Array.from({ length: Math.max(AREAS[area].bearers, 4) }, (_, index) => `${area}${index}`);
/** Each group of an area begins with another user, who is its caller. */
function membersOf(area, name) {
  const { groups } = AREAS[area];
  const first = Object.keys(groups).indexOf(name) % crewOf(area).length;
  return [...crewOf(area), ...crewOf(area)].slice(first, first + (groups[name].size ?? 2));
}
const without = (key, entry) => Object.fromEntries(Object.entries(entry).filter(([name]) => name !== key));

const system = useSystem({
  args: ['--replicas', 'call-control=2'],
  fleet: {
    areas: Object.entries(AREAS).map(([id, area]) => ({ id, ...without('groups', area) })),
    users: Object.keys(AREAS).flatMap((area) => crewOf(area).map((id) => ({ id, area }))),
    groups: Object.entries(AREAS).flatMap(([area, { groups }]) =>
      Object.entries(groups).map(([name, group]) => ({
        ...without('size', group),
        id: `${area}-${name}`,
        members: membersOf(area, name),
      })),
    ),
  },
});
afterEach(() => expect(system.errors).toEqual([]));

const admin = (...request) => askApi(system, system.manifest.adminToken, ...request);
const inUse = async (area) => (await admin('GET', '/v1/areas')).body.find(({ id }) => id === area).inUse;

/** Registers the area's crew, and returns what a test does there. */
async function enter(area) {
  const groupsOf = (user) => Object.keys(AREAS[area].groups).filter((name) => membersOf(area, name).includes(user));
  const clients = await Promise.all(
    crewOf(area).map((user) => system.handset(user, { groups: groupsOf(user).map((name) => `${area}-${name}`) })),
  );
  const members = (name) => membersOf(area, name).map((user) => clients[crewOf(area).indexOf(user)]);
  const start = (name, options = {}) => members(name)[0].call(`${area}-${name}`, options);
  const listed = async () => (await system.api.calls()).filter(({ group }) => group?.startsWith(`${area}-`));
  return {
    clients,
    members,
    start,
    /** Resolves once the caller has been told to wait. `outcome` is `started`, or the reason of the refusal. */
    async queue(name, options = {}) {
      const progress = [];
      const placed = start(name, { ...options, onProgress: (step) => progress.push(step) });
      const outcome = placed.then(
        () => 'started',
        (error) => error.reason ?? error.name,
      );
      await until(() => progress.includes('queued'));
      return { placed, outcome };
    },
    /** Every member's side of the call. */
    sides: (name) =>
      Promise.all(
        members(name).map(({ joined }) => until(() => joined.findLast(({ group }) => group === `${area}-${name}`))),
      ),
    /** All at one moment, which hanging up one by one is not. */
    end: async (name) => expect((await admin('DELETE', `/v1/calls/${area}-${name}`)).status).toBe(204),
    states: async () => Object.fromEntries((await listed()).map(({ group, state }) => [group.split('-')[1], state])),
  };
}

describe('calls wait for ten and for seven bearers, and eight come free', () => {
  async function eightComeFree(area) {
    const site = await enter(area);
    await Promise.all([site.start('eight'), site.start('two')]);
    const [ten, seven] = [await site.queue('ten'), await site.queue('seven')];
    expect(await inUse(area)).toBe(10);
    await site.end('eight');
    return { site, ten, seven };
  }

  test('first fit starts the second, while the first waits on', async () => {
    const { site, ten, seven } = await eightComeFree('fit');
    await say(await seven.placed, numberedFrames(5));
    const listeners = site.members('seven').slice(1);
    await until(() => listeners.every(({ heard }) => heard[0]?.payloads.length === 5));
    expect([await site.states(), await inUse('fit')]).toEqual([{ two: 'active', seven: 'active', ten: 'queued' }, 9]);
    await Promise.all([site.end('two'), site.end('seven')]);
    expect(await ten.outcome).toBe('started');
  });

  test('head blocking starts neither until there are ten, and then the first', async () => {
    const { site, ten, seven } = await eightComeFree('head');
    expect([await site.states(), await inUse('head')]).toEqual([{ two: 'active', ten: 'queued', seven: 'queued' }, 2]);
    await site.end('two');
    expect(await ten.outcome).toBe('started');
    expect([await site.states(), await inUse('head')]).toEqual([{ ten: 'active', seven: 'queued' }, 10]);
    await site.end('ten');
    expect(await seven.outcome).toBe('started');
  });
});

describe('a call that has to wait', () => {
  test('is served by arrival under FIFO, whatever its priority', async () => {
    const site = await enter('fifo');
    const busy = await site.start('busy');
    const [low, high] = [await site.queue('low'), await site.queue('high')];
    await busy.hangUp();
    const first = await low.placed;
    expect(await site.states()).toEqual({ low: 'active', high: 'queued' });
    await first.hangUp();
    expect(await high.outcome).toBe('started');
  });

  test('is denied if it is last in an overfull queue, be it the newcomer or not', async () => {
    const site = await enter('short');
    await site.start('busy');
    const low = await site.queue('low');
    await site.queue('high');
    expect(await low.outcome).toBe('queue-full');
    await expect(site.start('low')).rejects.toMatchObject({ status: 480, reason: 'queue-full' });
    expect(await site.states()).toEqual({ busy: 'active', high: 'queued' });
  });

  test('is denied when it has waited too long', async () => {
    const site = await enter('hasty');
    await site.start('busy');
    expect(await (await site.queue('low')).outcome).toBe('queue-timeout');
    expect(await site.states()).toEqual({ busy: 'active' });
  });

  test('can be cancelled by its caller, or by an administrator, and then takes no bearers', async () => {
    const site = await enter('plain');
    const busy = await site.start('busy');
    const stop = new AbortController();
    const [low, high] = [await site.queue('low', { signal: stop.signal }), await site.queue('high')];
    stop.abort();
    await site.end('high');
    expect([await low.outcome, await high.outcome]).toEqual(['AbortError', 'cancelled']);
    await until(async () => Object.keys(await site.states()).join() === 'busy');
    await busy.hangUp();
    await until(async () => (await inUse('plain')) === 0);
    expect(site.members('high')[1].joined).toEqual([]);
  });

  test('may be a private one, which reaches the callee only when it has its bearers', async () => {
    const site = await enter('plain');
    const [busy, progress] = [await site.start('busy'), []];
    const placed = site.clients[2].callUser('plain3', { mode: 'automatic', onProgress: (step) => progress.push(step) });
    await until(() => progress.includes('queued'));
    expect(site.clients[3].joined).toEqual([]);
    await busy.hangUp();
    await say(await placed, numberedFrames(5));
    await until(() => site.clients[3].heard[0]?.payloads.length === 5);
    expect(await inUse('plain')).toBe(2);
  });

  test('is one call with one claim, however many members ask for it', async () => {
    const site = await enter('plain');
    const [busy, progress] = [await site.start('busy'), []];
    const placed = site
      .members('high')
      .map((client) => client.call('plain-high', { onProgress: (p) => progress.push(p) }));
    await until(() => progress.length === 2);
    await busy.hangUp();
    const [first] = await Promise.all(placed);
    await say(first, numberedFrames(5));
    await until(() => site.members('high')[1].heard[0]?.payloads.length === 5);
    expect([await site.states(), await inUse('plain')]).toEqual([{ high: 'active' }, 2]);
  });

  test('is repeated by the client as often as it is told to, or until it is granted', async () => {
    const denials = () => system.total('call-control', 'bearer_requests_total{outcome="no-bearers"');
    const site = await enter('blunt');
    const [busy, before] = [await site.start('busy'), await denials()];
    await expect(site.start('low', { retry: { times: 2, intervalMs: 50 } })).rejects.toMatchObject({
      reason: 'no-bearers',
    });
    expect((await denials()) - before).toBe(3);
    const patient = site.start('low', { retry: { times: 100, intervalMs: 200 } });
    await until(async () => (await denials()) - before > 3);
    await busy.hangUp();
    expect((await patient).group).toBe('blunt-low');
  });
});

describe('pre-emption', () => {
  const endsOf = async (sides) => Promise.all((await sides).map(({ ended }) => ended));

  test('takes the lowest call and no more, whose users are told why', async () => {
    const site = await enter('ranked');
    await Promise.all([site.start('busy'), site.start('low')]);
    const victims = await site.sides('busy');
    await site.start('command');
    expect(await endsOf(victims)).toEqual(['pre-empted', 'pre-empted']);
    await site.queue('high');
    expect([await site.states(), await inUse('ranked')]).toEqual([
      { low: 'active', command: 'active', high: 'queued' },
      4,
    ]);
  });

  test('spares a call that may not be pre-empted', async () => {
    const site = await enter('guarded');
    const busy = await site.start('busy');
    const command = await site.queue('command');
    expect(await site.states()).toEqual({ busy: 'active', command: 'queued' });
    await busy.hangUp();
    expect(await command.outcome).toBe('started');
  });

  test('is the right of an emergency, over any number', async () => {
    const site = await enter('red');
    await site.start('top');
    const victims = await site.sides('top');
    expect((await site.start('low', { urgency: 'emergency' })).urgency).toBe('emergency');
    expect(await endsOf(victims)).toEqual(['pre-empted', 'pre-empted']);
    expect(await inUse('red')).toBe(2);
  });
});

describe('nothing leaks', () => {
  const allFree = () => until(async () => (await admin('GET', '/v1/areas')).body.every((area) => area.inUse === 0));

  /** A handset whose connection breaks without a word, and which cannot make another. */
  async function fragile(user, group) {
    let [flow, isGone] = [undefined, false];
    const watched = intercepted((packet, forward) => {
      flow = packet.flow ?? flow;
      if (!isGone) forward(packet.octets);
    });
    const through = (network) => {
      const inner = watched(network);
      const connect = (listener) => (isGone ? Promise.reject(new Error('no coverage')) : inner.connect(listener));
      return { ...inner, connect };
    };
    const client = await system.handset(user, { groups: [group], through });
    return { client, vanish: () => ((isGone = true), flow.close()) };
  }

  test('after the calls above, whose handsets have logged off in mid-call or in the queue', async () => {
    await allFree();
    expect(await system.api.calls()).toEqual([]);
  });

  test('when a caller vanishes while it waits', async () => {
    const site = await enter('plain');
    const busy = await site.start('busy');
    const { client, vanish } = await fragile('plain2', 'plain-high');
    client.call('plain-high').catch(() => undefined);
    await until(async () => (await site.states()).high === 'queued');
    vanish();
    await until(async () => !(await site.states()).high, 10_000);
    await busy.hangUp();
    await allFree();
    expect(site.members('high')[1].joined).toEqual([]);
  });

  test('when a caller vanishes in mid-call', async () => {
    const [{ client, vanish }, listener] = await Promise.all([
      fragile('fifo2', 'fifo-high'),
      system.handset('fifo3', { groups: ['fifo-high'] }),
    ]);
    await client.call('fifo-high');
    const call = await until(() => listener.calls[0]);
    expect(await inUse('fifo')).toBe(2);
    vanish();
    expect(await call.ended).toBe('too-few-participants');
    await allFree();
  });

  test('when calls race through two replicas, one of which is then killed', async () => {
    const site = await enter('shared');
    const started = [];
    const placed = [...'abcdefgh'].map((name) => site.start(name).then((call) => started.push(call)));
    await until(async () => started.length >= 4 && Object.keys(await site.states()).length === 8);
    expect([started.length, await inUse('shared')]).toEqual([4, 8]);

    const load = await system.metric('call-control', 'calls');
    process.kill(system.processesOf('call-control')[load.indexOf(Math.max(...load))].pid, 'SIGKILL');
    for (const call of started.slice(0, 4)) await call.hangUp();
    await Promise.all(placed);
    expect(await inUse('shared')).toBe(8);
    await Promise.all(started.map((call) => call.hangUp()));
    await allFree();
    expect(await system.api.calls()).toEqual([]);
  });
});
