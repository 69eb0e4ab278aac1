import { afterEach, beforeEach, describe, expect, test } from '@jest/globals';
import { afterFrames, allHave, heardBy, listener } from './testing/crowd.js';
import { clientIdOn } from './testing/edges.js';
import { delaying, textOf } from './testing/links.js';
import { Site } from './testing/relayed.js';
import { numberedFrames, say, talkDuring } from './testing/speech.js';
import { useSystem } from './testing/system.js';
import { next, sleep, until } from './testing/waiting.js';

const AREAS = ['north', 'south', 'east', 'west', 'port', 'airport', 'centre', 'hills'];
const users = [
  ...[1, 2, 3, 4].map((n) => ({ id: `north-${n}`, area: 'north' })),
  ...AREAS.slice(1).map((area) => ({ id: `${area}-1`, area })),
  { id: 'alice' },
];
const members = users.map(({ id }) => id);
const fleet = {
  areas: AREAS.map((id, index) => ({
    id,
    broadcast: {
      serviceAreas: [index + 1],
      ...(id === 'north' ? { calls: 1, startAt: 3, stopBelow: 2 } : { startAt: 1 }),
    },
  })),
  users,
  groups: [
    ...['fire', 'second'].map((id) => ({ id, members })),
    { id: 'talk', type: 'chat', members },
    { id: 'all', type: 'system', members },
  ],
};
const system = useSystem({ fleet, radio: true, args: ['--replicas', 'media-edge=2', '--replicas', 'mbms-gateway=2'] });
const crowd = (count, groups = ['fire'], options = {}) =>
  Promise.all([1, 2, 3, 4].slice(0, count).map((n) => listener(system, `north-${n}`, groups, options)));
const alice = (...groups) => system.handset('alice', { groups, codecs: ['opus'] });
const IDLE = { idle: { pagingCycleMs: 60_000, wakeUpMs: 80, inactivityMs: Infinity, seed: 1 } };

const burstDuring = async (call, meanwhile) => [{ talker: 'alice', payloads: await talkDuring(call, meanwhile) }];
const deliveries = (clients) => clients.map(({ calls }) => calls[0]?.delivery).join();
const allBy = (clients, delivery) => until(() => clients.every(({ calls }) => calls[0]?.delivery === delivery));

afterEach(async () => {
  for (const { id } of await system.api.calls()) await system.api.endCall(id).catch(() => undefined);
});

describe('in mid-burst, with no frame lost and none played twice,', () => {
  test('handsets leave coverage and come back: one that notices at once, one that is late, and one that never does', async () => {
    const all = await crowd(4);
    const [, ...walkers] = all;
    // The area keeps two listeners, since the last of the walkers is never reported missing.
    const said = await burstDuring(await (await alice('fire')).call('fire', { press: true }), async () => {
      await afterFrames(all[0], 10);
      for (const [index, noticeAfterMs] of [0, 400, 60_000].entries())
        walkers[index].radio.setCoverage(false, noticeAfterMs);
      await allBy(walkers, 'unicast');
      for (const { radio } of walkers) radio.setCoverage(true);
      await allBy(walkers, 'broadcast');
    });
    await allHave(all, 1);
    expect(all.map(heardBy)).toEqual(new Array(4).fill(said));
    expect([all[0].sip, all.map(({ joined }) => joined.length)]).toEqual([[], [1, 1, 1, 1]]);
    expect(walkers.map(({ unicast }) => unicast > 0 && unicast < said[0].payloads.length)).toEqual([true, true, true]);
  });

  test('a call goes onto the bearer with three listeners, stays there with two, and leaves it with one', async () => {
    const [one, two] = await crowd(2);
    const seen = [];
    const said = await burstDuring(await (await alice('fire')).call('fire', { press: true }), async () => {
      await afterFrames(one, 10);
      seen.push(deliveries([one, two]));
      const three = await listener(system, 'north-3', ['fire']);
      await allBy([one, two, three], 'broadcast');
      await three.close();
      // Longer than call control takes to count again.
      await sleep(2500);
      seen.push(deliveries([one, two]));
      await two.close();
      await allBy([one], 'unicast');
    });
    await allHave([one], 1);
    expect([seen, heardBy(one)]).toEqual([['unicast,unicast', 'broadcast,broadcast'], said]);
    expect(one.unicast).toBeLessThan(said[0].payloads.length - 100);
  });

  test('the BM-SC restarts: the call goes on by unicast, and then on a new bearer', async () => {
    const all = await crowd(3);
    const said = await burstDuring(await (await alice('fire')).call('fire', { press: true }), async () => {
      await afterFrames(all[0], 10);
      await system.radio.restart();
      await allBy(all, 'unicast');
      await allBy(all, 'broadcast');
    });
    await allHave(all, 1);
    expect([all.map(heardBy), all.map(({ joined }) => joined.length)]).toEqual([
      [said, said, said],
      [1, 1, 1],
    ]);
    expect(await system.total('mbms-gateway', 'mbms_faults_total')).toBeGreaterThanOrEqual(1);
  });

  test('a system call takes the only subchannel, and the call that had it goes on by unicast', async () => {
    const all = await crowd(3);
    const caller = await alice('fire');
    const said = await burstDuring(await caller.call('fire', { press: true }), async () => {
      await afterFrames(all[0], 10);
      await caller.call('all');
      await until(() => all.every(({ calls }) => calls.map(({ delivery }) => delivery).join() === 'unicast,broadcast'));
    });
    await allHave(all, 1);
    expect(all.map(heardBy)).toEqual([said, said, said]);
  });
});

test('a call for which the bearer has no room starts by unicast', async () => {
  const [all, caller] = [await crowd(3, ['fire', 'second']), await alice('fire', 'second')];
  await caller.call('fire');
  await say(await caller.call('second', { press: true }), numberedFrames(10));
  await allHave(all, 1);
  expect(all.map(heardBy)).toEqual(new Array(3).fill([{ talker: 'alice', payloads: numberedFrames(10) }]));
  expect(all[0].calls.map(({ group, delivery }) => `${group} ${delivery}`).sort()).toEqual([
    'fire broadcast',
    'second unicast',
  ]);
});

test('a chat call is broadcast to those who have joined it, and takes nobody else in', async () => {
  const all = await crowd(4, ['talk']);
  const [call, joiners] = [await (await alice()).call('talk'), all.slice(1)];
  // Until call control has done with their reports of listening, so that only their joining can move the call.
  await sleep(1500);
  await Promise.all(joiners.map((client) => client.call('talk')));
  await allBy(joiners, 'broadcast');
  await sleep(300);
  await say(call, numberedFrames(10));
  await allHave(joiners, 1);
  expect([all[0].joined, joiners.map(({ heard, unicast }) => [heard[0].payloads, unicast])]).toEqual([
    [],
    new Array(3).fill([numberedFrames(10), 0]),
  ]);
});

describe('an idle handset, which the network would page only after many seconds,', () => {
  test.each([
    {
      what: 'a private call',
      group: undefined,
      place: (client) => client.callUser('north-1', { mode: 'automatic', press: true }),
    },
    {
      what: 'an emergency private call',
      group: undefined,
      place: (client) => client.callUser('north-1', { mode: 'automatic', press: true, urgency: 'emergency' }),
    },
    { what: 'a group call by unicast', group: 'fire', place: (client) => client.call('fire', { press: true }) },
  ])('is woken over the bearer for $what, and hears the first frame', async ({ group, place }) => {
    const [[callee], bystander] = [
      await crowd(1, ['fire'], { radio: IDLE }),
      await listener(system, 'north-2', [], { radio: IDLE }),
    ];
    const caller = await alice('fire');
    for (const { radio } of [callee, bystander]) radio.sleep();
    const [connected, paged] = [next(callee.radio, 'connected'), next(callee, 'paged')];
    await say(await place(caller), numberedFrames(10));
    await allHave([callee], 1);
    expect([(await connected).cause, await paged, callee.heard[0].payloads, bystander.radio.isIdle]).toEqual([
      'application',
      group,
      numberedFrames(10),
      true,
    ]);
  });

  test('is paged again until it answers, and no longer', async () => {
    const [[callee], caller] = [await crowd(1, [], { radio: IDLE }), await alice()];
    const count = async (name) => system.total('paging', name);
    const before = [await count('page_copies_total'), await count('pages_total{outcome="answered"')];
    callee.radio.sleep();
    callee.radio.setCoverage(false, 60_000);
    await caller.callUser('north-1', { mode: 'automatic' });
    await until(async () => (await count('page_copies_total')) > before[0] + 1);
    callee.radio.setCoverage(true);
    expect((await next(callee.radio, 'connected')).cause).toBe('application');
    await until(async () => (await count('pages_total{outcome="answered"')) === before[1] + 1);
  });
});

test('one that misses its page is still woken by the network', async () => {
  const [[callee], caller] = [
    await crowd(1, [], { radio: { idle: { ...IDLE.idle, pagingCycleMs: 1280 } } }),
    await alice(),
  ];
  callee.radio.sleep();
  callee.radio.setCoverage(false, 60_000);
  const connected = next(callee.radio, 'connected');
  await say(await caller.callUser('north-1', { mode: 'automatic', press: true }), numberedFrames(10));
  await allHave([callee], 1);
  expect([(await connected).cause, callee.heard[0].payloads]).toEqual(['network', numberedFrames(10)]);
});

test('with bearers in eight areas, a second gateway takes half of the load, while no other service changes', async () => {
  const all = [
    ...(await crowd(3)),
    ...(await Promise.all(AREAS.slice(1).map((area) => listener(system, `${area}-1`, ['fire'])))),
  ];
  const others = () => system.manifest.processes.filter(({ service }) => service !== 'mbms-gateway');
  const [before, tmgis] = [others(), all.map(({ bearers }) => bearers[0])];
  const areas = () => system.metric('mbms-gateway', 'mbms_bearers').catch(() => []);

  // The stack starts it again, and until then the first has all.
  process.kill(system.processesOf('mbms-gateway')[1].pid, 'SIGTERM');
  const first = system.processesOf('mbms-gateway')[0].health;
  await until(async () => /^mcptt_mbms_bearers 8$/m.test(await (await fetch(`${first}/metrics`)).text()));
  await until(async () => (await areas()).join() === '4,4');

  const packets = () => system.metric('mbms-gateway', 'mbms_packets_sent_total');
  const idle = await packets();
  await say(await (await alice('fire')).call('fire', { press: true }), numberedFrames(50));
  await allHave(all, 1);
  const [one, two] = (await packets()).map((count, index) => count - idle[index]);
  expect(two / (one + two)).toBeCloseTo(0.5, 1);
  expect(all.map(heardBy)).toEqual(new Array(10).fill([{ talker: 'alice', payloads: numberedFrames(50) }]));
  expect([others(), all.map(({ bearers }) => bearers[0]), all.flatMap(({ sip }) => sip)]).toEqual([before, tmgis, []]);
});

test('nothing is left on the air, and no service has logged an error', async () => {
  await until(async () => (await system.total('mbms-gateway', 'mbms_calls')) === 0);
  expect(system.errors).toEqual([]);
});

describe('a handset that can reach only a relay', () => {
  let site;
  beforeEach(() => void (site = new Site(system)));
  afterEach(() => site.close());
  const behind = (user, options = {}) => site.handset(user, { isCovered: false, groups: ['fire'], ...options });
  const hears = async (listeners, talker, payloads) => {
    await until(() => listeners.every(({ heard }) => heard.length > 0));
    for (const { heard } of listeners) expect(heard.splice(0)).toMatchObject([{ talker, lost: 0, payloads }]);
  };

  test('talks in a group both ways, and three listeners on two media edges cost one copy on the air', async () => {
    const [talker, relay] = await Promise.all([alice('fire'), site.relay('south-1')]);
    const crew = await Promise.all(
      ['north-1', 'north-2', 'north-3'].map((user, index) =>
        behind(user, { clientId: clientIdOn(index % 2, user), preEstablished: index === 2 }),
      ),
    );
    expect(crew.map(({ mode, relayedBy, groups }) => [mode, relayedBy, groups])).toEqual(
      Array(3).fill(['relayed', 'south-1', ['fire']]),
    );
    const frames = numberedFrames(20, 7);
    await say(await talker.call('fire', { press: true }), frames);
    await hears(crew, 'alice', frames);
    const onAir = site.packets.filter(({ to }) => to.host === '239.192.0.1');
    expect([onAir.length, relay.toNetwork]).toMatchObject([20, { isAdvertising: true, multicast: 20, spared: 40 }]);
    expect(await system.metric('media-edge', 'media_legs')).not.toContain(0);

    await say(crew[0].calls[0], numberedFrames(10, 8));
    await hears([talker, crew[1], crew[2]], 'north-1', numberedFrames(10, 8));
    expect(crew[0].heard).toEqual([]);
    await crew[0].affiliate('second');
    await expect(crew[0].call('second')).rejects.toMatchObject({
      reason: 'not-relayed',
      message: 'Calling second failed: the relay does not carry this call: south-1 does not relay second (403).',
    });
  });

  test('calls and is called in private, and neither its token nor its voice can be read on the air', async () => {
    const [other] = await Promise.all([alice(), site.relay('south-1')]);
    const unauthorised = await site.handset('east-1', { profile: { relay: { toNetwork: false } } });
    expect(() => unauthorised.relay({ toNetwork: true })).toThrow('east-1 may not relay to the network.');
    expect(unauthorised.relay().toNetwork).toBeUndefined();
    const token = await system.api.accessToken('north-1');
    const remote = await behind('north-1', { token });
    const frames = Array(5).fill(new TextEncoder().encode('between ourselves'));
    for (const [caller, callee] of [
      [remote, other],
      [other, remote],
    ]) {
      callee.once('ringing', (ringing) => void ringing.accept());
      const call = await caller.callUser(callee.user, { mode: 'manual' });
      await say(call, frames);
      await hears([callee], caller.user, frames);
      await say(callee.calls[0], frames);
      await hears([caller], callee.user, frames);
      await call.hangUp();
      await until(() => callee.calls.length === 0);
    }
    const air = Buffer.concat(site.packets.map(({ octets }) => octets));
    expect([token.slice(-20), 'between ourselves', 'SIP/2.0'].filter((text) => air.includes(text))).toEqual([]);
  });

  test('keeps its calls as it loses the network, then its relay, and as the network returns', async () => {
    const [other, walker] = await Promise.all([
      alice('fire'),
      site.handset('north-1', { groups: ['fire'] }),
      site.relay('south-1'),
      site.relay('east-1'),
    ]);
    const [group, duplex] = [
      await walker.call('fire'),
      await walker.callUser('alice', { mode: 'automatic', duplex: true }),
    ];
    await until(() => other.calls.length === 2);
    const talk = async (round) => {
      await say(group, numberedFrames(3, round));
      await hears([other], 'north-1', numberedFrames(3, round));
      await say(other.calls[0], numberedFrames(3, round));
      await hears([walker], 'alice', numberedFrames(3, round));
    };

    const modes = [];
    walker.on('mode', (mode) => modes.push(mode));
    let moved = next(walker, 'reconnected');
    walker.radio.setNetworkCoverage(false);
    await moved;
    const first = walker.relayedBy;
    await talk(1);

    moved = next(walker, 'reconnected');
    site.ether.cut('north-1', first);
    await moved;
    expect([first, walker.relayedBy].sort()).toEqual(['east-1', 'south-1']);
    await talk(2);
    const heard = [next(duplex, 'frame'), next(other.calls[1], 'frame')];
    await Promise.all([duplex, other.calls[1]].map((call) => call.send(numberedFrames(3, 9))));
    expect((await Promise.all(heard)).map(({ payload }) => payload[0])).toEqual([9, 9]);
    await Promise.all([other.calls[1].ended, duplex.hangUp()]);
    for (const client of [walker, other]) client.heard.length = 0;

    moved = next(walker, 'reconnected');
    walker.radio.setNetworkCoverage(true);
    await moved;
    expect([modes, walker.relayedBy]).toEqual([['relayed', 'on-network'], undefined]);
    await talk(3);
    expect(walker.joined).toEqual([group, duplex]);
  });

  test('is given a call that began while it was between two relays, from the first frame', async () => {
    const [talker] = await Promise.all([alice('fire'), site.relay('south-1'), site.relay('east-1')]);
    const remote = await behind('north-1');
    site.ether.cut('north-1', remote.relayedBy);
    await say(await talker.call('fire', { press: true }), numberedFrames(5));
    await hears([remote], 'alice', numberedFrames(5));
  });
});

test('a crew that loses the network talks on without it, and its calls for help go along both ways', async () => {
  const site = new Site(system);
  // So the server tells a returning handset of its old emergency before that handset counts as back.
  const through = delaying(300, (packet) => packet.kind === 'sip' && textOf(packet).startsWith('NOTIFY '));
  const [desk, ...crew] = await Promise.all([
    alice('fire'),
    ...['north-1', 'north-2'].map((user) =>
      site.handset(user, { groups: ['fire', 'second'], mode: 'on-network', offNetworkAfterMs: 0, through }),
    ),
  ]);
  const [walker, mate] = crew;
  const before = await walker.call('fire', { urgency: 'emergency' });
  await until(() => desk.calls[0]?.urgency === 'emergency');

  await Promise.all([walker.setMode('auto'), mate.setMode('off-network')]);
  walker.radio.setNetworkCoverage(false);
  expect([await next(walker, 'mode'), await before.ended, walker.groups]).toEqual([
    'off-network',
    'server-lost',
    ['fire'],
  ]);
  await until(() => mate.calls[0]?.urgency === 'emergency');
  await system.api.endCall('fire').catch(() => undefined);
  await say(await walker.call('fire'), numberedFrames(5));
  await until(() => mate.heard.length > 0);
  expect(heardBy(mate)).toEqual([{ talker: 'north-1', payloads: numberedFrames(5) }]);
  await walker.cancelEmergency('fire');
  await walker.alert('fire');

  const told = Promise.all([next(desk, 'urgency'), next(desk, 'alert')]);
  walker.radio.setNetworkCoverage(true);
  expect(await told).toMatchObject([{ urgency: 'normal' }, { user: 'north-1', active: true }]);
  expect([walker.mode, walker.groups.toSorted(), mate.mode]).toEqual(['on-network', ['fire', 'second'], 'off-network']);
  await mate.setMode('on-network');
  expect(mate.isConnected).toBe(true);
  await walker.cancelAlert('fire');
});
