import { afterEach, describe, expect, test } from '@jest/globals';
import { afterFrames, allHave, heardBy, listener } from './testing/crowd.js';
import { delaying } from './testing/links.js';
import { header, RawPhone, sdp, statusOf } from './testing/raw-phone.js';
import { numberedFrames, say } from './testing/speech.js';
import { useSystem } from './testing/system.js';
import { next, until } from './testing/waiting.js';

const LAYOUTS = {
  shared: { calls: 8 },
  'per-group': { groups: ['red', 'blue', 'all'] },
  split: { mediaBearers: 2 },
};
const CROWD = Object.keys(LAYOUTS).flatMap((area) => [1, 2, 3, 4].map((n) => ({ id: `${area}-${n}`, area })));
const users = [
  ...CROWD,
  { id: 'alice', priority: 5, rights: { broadcast: true } },
  { id: 'chief', priority: 200, rights: { regroup: true } },
  { id: 'dispatcher', area: 'shared', rights: { losingAudio: true } },
];
const members = users.map(({ id }) => id);
const groups = {
  ...{ red: {}, blue: {}, template: {}, all: { type: 'system' }, brief: { hangTime: 0.5 } },
  ...{ yard: { type: 'open', codec: 'opus' }, talk: { type: 'chat' }, urgent: {}, shrinking: {} },
  ...{ strict: { preemptAt: 200 }, dual: { preemptAt: 200, override: 'dual-floor', losingAudio: true } },
};
const fleet = {
  areas: Object.entries(LAYOUTS).map(([layout, settings], index) => ({
    id: layout,
    broadcast: { layout, serviceAreas: [index + 1], startAt: 2, stopBelow: 2, ...settings },
  })),
  users,
  groups: Object.entries(groups).map(([id, settings]) => ({ id, members, ...settings })),
};
const system = useSystem({ fleet, radio: true, args: ['--replicas', 'media-edge=2'] });
const crowd = (groups, count = 2, options = {}, area = 'shared') =>
  Promise.all([1, 2, 3, 4].slice(0, count).map((n) => listener(system, `${area}-${n}`, groups, options)));
const talker = (user, ...groups) => system.handset(user, { groups, codecs: ['opus'] });
const callOf = (client) => until(() => client.calls[0]);

/** Calls with listeners on a bearer outlast their legs. */
afterEach(async () => {
  for (const { id } of await system.api.calls()) await system.api.endCall(id).catch(() => undefined);
});

describe.each([
  { layout: 'shared', bearers: 1 },
  { layout: 'per-group', bearers: 2 },
  { layout: 'split', bearers: 3 },
])('in the layout $layout', ({ layout, bearers }) => {
  test('two calls at once reach their own listeners whole, and a system call reaches all, without any SIP', async () => {
    const all = await Promise.all(
      ['red', 'red', 'blue', 'blue'].map((group, n) => listener(system, `${layout}-${n + 1}`, [group], { bearers })),
    );
    const [alice, chief] = [await talker('alice', 'red'), await talker('chief', 'blue')];
    const calls = [await alice.call('red', { press: true }), await chief.call('blue', { press: true })];
    await Promise.all(calls.map((call, index) => say(call, numberedFrames(15, index))));
    await allHave(all, 1);
    const everybody = await chief.call('all', { press: true });
    await say(everybody, numberedFrames(15, 2));
    await everybody.hangUp();

    expect(await Promise.all(all.map(({ joined }) => joined[1].ended))).toEqual(new Array(4).fill('caller-left'));
    expect(all.map(heardBy)).toEqual(
      [0, 0, 1, 1].map((burst) => [
        { talker: ['alice', 'chief'][burst], payloads: numberedFrames(15, burst) },
        { talker: 'chief', payloads: numberedFrames(15, 2) },
      ]),
    );
    expect(
      all[0].joined.map(({ info, delivery }) => [info.type, info.group, info.caller, info.urgency, delivery]),
    ).toEqual([
      ['prearranged', 'red', 'alice', 'normal', 'broadcast'],
      ['system', 'all', 'chief', 'system', 'broadcast'],
    ]);
    expect(all.map(({ sip, unicast }) => [sip, unicast])).toEqual(new Array(4).fill([[], 0]));
  });
});

describe('the six messages', () => {
  test('SETUP, GRANTED, CEASED and RELEASE are the events of a call, also where a third of all packets is lost', async () => {
    const all = await Promise.all(
      [1, 2].map((seed) => listener(system, `shared-${seed}`, ['brief'], { radio: { loss: { rate: 0.3, seed } } })),
    );
    const events = all.map((client) => {
      const seen = [];
      client.on('call', (call) =>
        ['taken', 'idle', 'ended'].forEach((name) =>
          call.on(name, (value) => seen.push(`${name} ${value ?? ''}`.trim())),
        ),
      );
      return seen;
    });
    await say(await (await talker('alice', 'brief')).call('brief', { press: true }), numberedFrames(40));
    await until(() => events.every((seen) => seen.includes('ended hang-time')));
    expect(events.map((seen) => seen.slice(-3))).toEqual(new Array(2).fill(['taken alice', 'idle', 'ended hang-time']));
    expect(all.map(({ joined, sip }) => [joined.length, sip])).toEqual([
      [1, []],
      [1, []],
    ]);
  });

  test('a late listener joins from a repeat, and learns who is talking', async () => {
    const [[first], late] = [await crowd(['red']), await listener(system, 'shared-3', [])];
    const talking = say(await (await talker('alice', 'red')).call('red', { press: true }), numberedFrames(75));
    await afterFrames(first, 5);
    await late.affiliate('red');
    await talking;
    await allHave([late], 1);
    expect(late.heard[0]).toMatchObject({ talker: 'alice', payloads: numberedFrames(75).slice(-late.heard[0].frames) });
    expect([late.sip.includes('INVITE'), late.unicast]).toEqual([false, 0]);
  });

  test('a listener who came by SETUP can talk, does not hear their own voice, and gives the leg back', async () => {
    const [one, other] = await crowd(['red']);
    const alice = await talker('alice', 'red');
    await alice.call('red');
    await say(await callOf(one), numberedFrames(15));
    await allHave([alice, other], 1);
    expect([alice, other].map(heardBy)).toEqual(
      new Array(2).fill([{ talker: 'shared-1', payloads: numberedFrames(15) }]),
    );
    await until(() => one.sip.includes('BYE'));
    await say(alice.calls[0], numberedFrames(5, 1));
    await allHave([one], 1);
    expect([heardBy(one), one.joined.length, one.unicast]).toEqual([
      [{ talker: 'alice', payloads: numberedFrames(5, 1) }],
      1,
      0,
    ]);
  });

  test('a broadcast runs beside the ordinary call of its group, and its listeners may not talk', async () => {
    const [one] = await crowd(['red']);
    const alice = await talker('alice', 'red');
    const calls = [await alice.call('red', { press: true }), await alice.call('red', { press: true, broadcast: true })];
    await Promise.all(calls.map((call, index) => say(call, numberedFrames(10 + index, index))));
    await allHave([one], 2);
    expect(one.heard.map(({ payloads }) => payloads).sort((a, b) => a.length - b.length)).toEqual([
      numberedFrames(10),
      numberedFrames(11, 1),
    ]);
    expect([await one.calls.find(({ info }) => info.type === 'broadcast').press(), one.sip]).toEqual([
      { granted: false, cause: 'receive-only' },
      [],
    ]);
  });

  test('UPDATE tells of an emergency, which a listener on the bearer can declare too', async () => {
    const [one, other] = await crowd(['urgent']);
    await (await talker('alice', 'urgent')).call('urgent');
    const [call, told] = [await callOf(one), next(await callOf(other), 'urgency')];
    expect([await call.upgrade('emergency'), await told, other.sip.includes('INVITE')]).toEqual([
      'emergency',
      'emergency',
      false,
    ]);
    await call.cancelUrgency();
  });

  test('the red button of a listener on the bearer takes the floor from the talker', async () => {
    const [first, second] = await crowd(['urgent']);
    const call = await (await talker('alice', 'urgent')).call('urgent', { press: true });
    const talking = call.send(numberedFrames(1000));
    const heard = await callOf(first);

    expect(await first.call('urgent', { urgency: 'emergency', press: true })).toBe(heard);
    await say(heard, numberedFrames(10, 1));
    await heard.cancelUrgency();
    expect(await talking).toBe(false);
    await until(() => second.heard.some(({ talker }) => talker === first.user));
  });

  test('INTERRUPT names the pre-emptor, and holds a press back until they have begun', async () => {
    const [one] = await crowd(['strict']);
    // Alice is slow to let go, so that the interruption lasts.
    const isRelease = ({ kind, way, octets }) => kind === 'floor' && way === 'up' && (octets[0] & 0x0f) === 4;
    const alice = await system.handset('alice', {
      groups: ['strict'],
      codecs: ['opus'],
      through: delaying(700, isRelease),
    });
    const chief = await talker('chief', 'strict');
    void (await alice.call('strict', { press: true })).send(numberedFrames(200));
    const [call, events] = [await afterFrames(one, 5), []];
    for (const name of ['interrupted', 'taken', 'queued']) call.on(name, (value) => events.push(`${name} ${value}`));
    call.once('interrupted', () => void call.press());
    await chief.calls[0].press();
    await until(() => events.length >= 3);
    expect(events).toEqual(['interrupted chief', 'taken chief', 'queued 1']);
  });

  test('on an open channel GRANTED acts as SETUP, and CEASED as RELEASE', async () => {
    const all = await crowd([]);
    const alice = await talker('alice', 'yard');
    const late = await listener(system, 'shared-3', []);
    await Promise.all(all.map((client) => client.affiliate('yard')));
    await until(async () => (await system.api.calls()).find(({ id }) => id === 'yard')?.broadcast);
    await late.affiliate('yard');
    for (const burst of [0, 1]) {
      await say(await callOf(alice), numberedFrames(10, burst));
      expect(await (await until(() => late.joined[burst])).ended).toBe('ceased');
    }
    expect(heardBy(late)).toEqual([0, 1].map((burst) => ({ talker: 'alice', payloads: numberedFrames(10, burst) })));
    expect(late.sip).not.toContain('INVITE');
  });
});

test('losing audio is named on the bearer, and reaches the authorised listener alone, by unicast', async () => {
  const [[one], dispatcher] = [await crowd(['dual']), await listener(system, 'dispatcher', ['dual'])];
  const [alice, chief] = [await talker('alice', 'dual'), await talker('chief', 'dual')];
  const first = await alice.call('dual', { press: true });
  const talking = say(first, numberedFrames(250));
  const calls = [await callOf(one), await callOf(dispatcher)];
  await until(() => calls[1].delivery === 'broadcast');
  const losing = calls.map((call) => {
    const frames = [];
    call.on('losingFrame', ({ talker }) => frames.push(talker));
    return frames;
  });
  const interrupted = next(calls[0], 'interrupted');
  await say(chief.calls[0], numberedFrames(40, 1));
  await first.release();
  await talking;
  await allHave([one, dispatcher], 2);
  expect([await interrupted, ...[one, dispatcher].map((client) => heardBy(client)[1])]).toEqual([
    'chief',
    ...new Array(2).fill({ talker: 'chief', payloads: numberedFrames(40, 1) }),
  ]);
  // A frame or two may cross the news of the override.
  expect([losing[0].length < 10, losing[1].length > 30, losing[1][15]]).toEqual([true, true, 'alice']);
});

describe.each([
  { layout: 'shared', bearers: 1 },
  { layout: 'per-group', bearers: 2 },
])('a regroup in the layout $layout', ({ layout, bearers }) => {
  test('moves listeners to the temporary group and back by UPDATE, in mid-burst and with every frame', async () => {
    const all = await Promise.all(
      ['red', 'red', 'blue', 'blue'].map((group, n) => listener(system, `${layout}-${n + 1}`, [group], { bearers })),
    );
    const [alice, chief] = [await talker('alice', 'red'), await talker('chief', 'blue')];
    await chief.call('blue');
    const talking = say(await alice.call('red', { press: true }), numberedFrames(150));
    await afterFrames(all[0], 10);
    const groupsNow = () => all.map(({ joined }) => joined.map(({ group }) => group).join()).join(' ');
    await chief.regroup(`both-${layout}`, { template: 'template', groups: ['red', 'blue'] });
    await until(() => all.every(({ calls }) => calls[0]?.group === `both-${layout}`));
    await afterFrames(all[2], 25);
    await chief.removeRegroup(`both-${layout}`);
    await talking;
    expect(groupsNow()).toBe('red red blue blue');
    await until(() => all[0].heard.at(-1)?.payloads.at(-1)[2] === 149);
    expect(all[0].heard.flatMap(({ payloads }) => payloads)).toEqual(numberedFrames(150));
    expect(all.flatMap(({ sip }) => sip)).not.toContain('INVITE');
  });
});

test('a regroup into a call with another codec gives the listeners a call with that codec', async () => {
  const [[one], blue] = [
    await crowd(['red']),
    await Promise.all([3, 4].map((n) => listener(system, `shared-${n}`, ['blue']))),
  ];
  const [alice, chief] = [
    await talker('alice', 'red'),
    await system.handset('chief', { groups: ['blue'], codecs: ['amr-wb', 'opus'] }),
  ];
  await Promise.all([alice.call('red'), chief.call('blue')]);
  const formats = () =>
    [one, blue[0]].map(({ calls }) => calls.map(({ group, format }) => `${group} ${format.codec}`).join());
  await until(() => formats().join() === 'red opus,blue amr-wb');
  await chief.regroup('mixed', { template: 'template', groups: ['red', 'blue'] });
  await until(() => new Set(formats()).size === 1 && formats()[0].startsWith('mixed'));
  expect([one.joined.length + blue[0].joined.length, [...one.sip, ...blue[0].sip].includes('INVITE')]).toEqual([
    3,
    false,
  ]);
  await chief.removeRegroup('mixed');
});

test('a member who is removed leaves the call on the bearer, and is in none that follows', async () => {
  const [one, other] = await crowd(['shrinking'], 3);
  await (await talker('alice', 'shrinking')).call('shrinking');
  const call = await callOf(one);
  const { groups: before, ...rest } = await system.api.fleet();
  const without = (group) =>
    group.id === 'shrinking' ? { ...group, members: members.filter((id) => id !== 'shared-1') } : group;
  await system.api.applyFleet({ ...rest, groups: before.map(without) });
  expect([await call.ended, one.groups, other.calls.length]).toEqual(['deaffiliated', [], 1]);
});

test('a client that knows only the standard shares the bearer, and has unicast unless it reports listening', async () => {
  const [ours] = await crowd(['red']);
  const phone = await RawPhone.registered(system, 'shared-3', ['red']);
  const announcement = await phone.take(/^MESSAGE [^]*<announcement>/);
  phone.respond(announcement, 200);
  const [tmgi, line] = ['TMGI', 'GPMS'].map((name) => new RegExp(`<${name}>(\\w+)<`).exec(announcement)[1]);
  const [, port, address] = /m=application (\d+) udp MCPTT\r\nc=IN IP4 ([\d.]+)/.exec(
    announcement.split(/(?=^m=)/m)[line],
  );
  const report = (status, about) =>
    phone.request('MESSAGE', {}, [
      [
        'application/vnd.3gpp.mcptt-mbms-usage-info+xml',
        `<mcptt-mbms-usage-info><mbms-listening-status><mbms-listening-status>${status}</mbms-listening-status>${about}<TMGI>${tmgi}</TMGI></mbms-listening-status></mcptt-mbms-usage-info>`,
      ],
    ]);
  const { modem } = (await system.air()).handset({});
  const monitor = (ports) => {
    const packets = [];
    modem.monitor(
      { tmgi, serviceAreas: [1], address, ports },
      { onPacket: (_port, octets) => packets.push(Buffer.from(octets)), onCoverage: () => undefined },
    );
    return packets;
  };
  const general = monitor([Number(port)]);
  expect(statusOf(await report('listening', '<general-purpose>true</general-purpose>'))).toBe(200);

  const call = await (await talker('alice', 'red')).call('red');
  const invite = await phone.take(/^INVITE /);
  const isMcmc = (subtype) => (octets) =>
    octets[0] === 0x80 + subtype &&
    octets.toString('latin1', 8, 12) === 'MCMC' &&
    octets.includes('sip:red@example.org');
  await until(() => general.some(isMcmc(2)));
  phone.respond(invite, 200, sdp(phone));
  const map = await until(() => general.find(isMcmc(0)));
  // The last field is the subchannel, which ends with its port and its address.
  expect([map.includes(Buffer.from(tmgi, 'hex')), map.subarray(-4).join('.')]).toEqual([true, address]);
  const subchannel = monitor([map.readUInt32BE(map.length - 8)]);
  const session = `<session-id>${/<(.*?)>/.exec(header(invite, 'Contact'))[1]}</session-id>`;
  const burstsIn = (packets) => [...new Set(packets.filter((octets) => octets[1] !== 204).map((octets) => octets[12]))];
  for (const [burst, status] of ['not-listening', 'listening', 'not-listening'].entries()) {
    await report(status, session);
    await say(call, numberedFrames(10, burst));
  }
  await allHave([ours], 3);
  expect([burstsIn(phone.speech.received), burstsIn(subchannel)]).toEqual([
    [0, 2],
    [0, 1, 2],
  ]);

  await system.api.endCall('red');
  await until(() => subchannel.some(isMcmc(1)));
  const floor = subchannel.filter((octets) => octets.toString('latin1', 8, 12) === 'MCPT');
  expect([
    new Set(floor.map((octets) => octets[0] - 0x80)),
    floor.some((octets) => octets.includes('sip:alice@example.org')),
  ]).toEqual([new Set([2, 5]), true]);
  await phone.logOff();
});

test('no service has logged an error', () => {
  expect(system.errors).toEqual([]);
});
