import { afterEach, describe, expect, test } from '@jest/globals';
import { joinSamples } from '@mcptt/audio';
import { askApi } from './testing/api.js';
import { amrWbEncoder, testWith } from './testing/peers.js';
import { likeness, numberedFrames, say, speak, WORDS } from './testing/speech.js';
import { useSystem } from './testing/system.js';
import { next, until } from './testing/waiting.js';

const [NORTH, SOUTH] = [
  ['nora', 'ned', 'nell'],
  ['sam', 'sue', 'sid'],
];
const SCENES = ['idle', 'burst', 'talkers', 'undo', 'late', 'half', 'both', 'codecs', 'chosen', 'refusals', 'red'];
const encoder = await amrWbEncoder();
const system = useSystem({
  args: ['--replicas', 'all=2'],
  fleet: {
    areas: [{ id: 'town', bearers: 100 }],
    users: [
      ...[...NORTH, ...SOUTH].map((id) => ({ id, area: 'town' })),
      ...['chief', 'stranger'].map((id) => ({ id, rights: { regroup: true } })),
    ],
    groups: SCENES.flatMap((scene) => [
      { id: `${scene}-north`, members: [...NORTH, 'chief'] },
      { id: `${scene}-south`, members: [...SOUTH, 'chief'] },
    ]),
  },
});
afterEach(() => expect(system.errors).toEqual([]));

const read = async (path) => (await askApi(system, system.manifest.adminToken, 'GET', path)).body;
const callOf = (client) => until(() => client.calls[0]);
const hearing = (clients, bursts) => until(() => clients.every(({ heard }) => heard.length >= bursts));
const framesOf = ({ heard }, talker) => heard.filter((burst) => burst.talker === talker).flatMap((b) => b.payloads);
const codeOf = (asked) =>
  asked.then(
    () => 'not refused',
    ({ status, code }) => `${status} ${code}`,
  );

/** Two brigades, spread over both edges, and a chief who can merge them into the group `scene`. */
async function brigades(scene, southOptions = {}) {
  const groups = [`${scene}-north`, `${scene}-south`];
  const turnOut = (names, group, options = {}) =>
    Promise.all(names.map((name, index) => system.handset(name, { groups: [group], edge: index % 2, ...options })));
  const [north, south, chief] = await Promise.all([
    turnOut(NORTH, groups[0]),
    turnOut(SOUTH, groups[1], southOptions),
    system.handset('chief'),
  ]);
  const all = [...north, ...south];
  return {
    ...{ north, south, all, chief, groups },
    merge: () => chief.regroup(scene, { template: groups[0], groups }),
    async startCalls() {
      await Promise.all([north[0].call(groups[0]), south[0].call(groups[1])]);
      await until(async () => {
        const calls = (await system.api.calls()).filter(({ group }) => groups.includes(group));
        return calls.flatMap(({ participants }) => participants).length === all.length;
      });
      return Promise.all(all.map(callOf));
    },
  };
}

const allIn = (clients, group) => until(() => clients.every(({ calls }) => calls[0]?.group === group));

describe('merged groups', () => {
  test('that were idle are told, and have one call until the regroup is removed', async () => {
    const { north, south, all, chief, groups, merge } = await brigades('idle');
    const told = Promise.all(all.map((client) => next(client, 'regroup')));
    await merge();
    for (const notice of await told) expect(notice).toMatchObject({ action: 'create', group: 'idle', by: 'chief' });
    expect(await read('/v1/regroups')).toMatchObject([{ id: 'idle', groups }]);
    const call = await north[0].call('idle');
    await say(call, numberedFrames(10));
    await hearing([...all.slice(1), chief], 1);
    for (const client of all.slice(1)) expect(framesOf(client, 'nora')).toEqual(numberedFrames(10));

    const removal = next(south[1], 'regroup');
    await chief.removeRegroup('idle');
    expect([(await removal).action, await call.ended]).toEqual(['remove', 'regrouped']);
    expect([await read('/v1/regroups'), await codeOf(north[0].call('idle'))]).toEqual([[], '404 113']);
    expect((await south[0].call(groups[1])).group).toBe(groups[1]);
  });

  test('keep their calls in mid-burst: no listener loses a frame, and the other group hears the rest', async () => {
    const { north, south, all, merge, startCalls } = await brigades('burst');
    const calls = await startCalls();
    const frames = numberedFrames(100);
    const spoken = say(calls[0], frames);
    await next(calls[1], 'frame');
    await merge();
    await Promise.all([spoken, allIn(all, 'burst')]);
    await until(() => all.slice(1).every((client) => framesOf(client, 'nora').at(-1)?.[2] === 99));

    for (const client of north.slice(1)) expect(framesOf(client, 'nora')).toEqual(frames);
    for (const rest of south.map((client) => framesOf(client, 'nora')))
      expect(rest).toEqual(frames.slice(-rest.length));
    all.forEach(({ joined }, index) => expect([joined.length, joined[0] === calls[index]]).toEqual([1, true]));
    await say(calls[4], numberedFrames(5, 1));
    await until(() => north.every((client) => framesOf(client, 'sue').length === 5));
    expect(await read('/v1/areas')).toMatchObject([{ inUse: 6 }]);
  });

  test('that each have a talker are left with one, and the other is told', async () => {
    const { all, merge, startCalls } = await brigades('talkers');
    const calls = await startCalls();
    const talkers = [calls[0], calls[3]];
    await Promise.all(talkers.map((call) => call.press()));
    const revoked = Promise.race(talkers.map((call, index) => next(call, 'revoked').then((why) => [index, why])));
    const sent = talkers.map((call, index) => call.send(numberedFrames(100, index)));
    await next(calls[1], 'frame');
    await merge();

    const [loser, why] = await revoked;
    const [winner, name] = [1 - loser, loser === 0 ? 'sam' : 'nora'];
    expect([why, await sent[loser], await sent[winner]]).toEqual(['pre-empted', false, true]);
    await talkers[winner].release();
    const listeners = all.filter((_, index) => index !== 3 * winner);
    await until(() => listeners.every((client) => framesOf(client, name).at(-1)?.[2] === 99));
    expect(framesOf(all[3 * winner + 1], name)).toEqual(numberedFrames(100, winner));
    expect(all.map(({ joined }) => joined.length)).toEqual([1, 1, 1, 1, 1, 1]);
  });

  test('go back to their own calls in mid-burst, where the talker goes on', async () => {
    const { north, south, all, chief, groups, merge, startCalls } = await brigades('undo');
    const calls = await startCalls();
    await merge();
    await allIn(all, 'undo');
    const frames = numberedFrames(100);
    const spoken = say(calls[0], frames);
    await next(calls[4], 'frame');
    await chief.removeRegroup('undo');
    await Promise.all([spoken, allIn(north, groups[0]), allIn(south, groups[1])]);
    await until(() => north.slice(1).every((client) => framesOf(client, 'nora').at(-1)?.[2] === 99));
    for (const client of north.slice(1)) expect(framesOf(client, 'nora')).toEqual(frames);

    await say(calls[3], numberedFrames(5, 1));
    await until(() => framesOf(south[1], 'sam').length === 5);
    expect(framesOf(south[1], 'nora').length).toBeLessThan(frames.length);
    expect(north.flatMap((client) => framesOf(client, 'sam'))).toEqual([]);
    expect(all.map(({ joined }) => joined.length)).toEqual([1, 1, 1, 1, 1, 1]);
    expect(await read('/v1/areas')).toMatchObject([{ inUse: 6 }]);
  });

  test('of which one was idle bring its members into the running burst', async () => {
    const { north, south, groups, merge } = await brigades('half');
    const call = await north[0].call(groups[0], { press: true });
    const spoken = say(call, numberedFrames(120));
    await next(await callOf(north[1]), 'frame');
    await merge();
    await Promise.all([spoken, allIn(south, 'half')]);
    await until(() => [north[1], ...south].every((client) => framesOf(client, 'nora').at(-1)?.[2] === 119));
    expect(framesOf(north[1], 'nora')).toEqual(numberedFrames(120));
  });

  test('leave a device that was in both calls with one, and give it both back', async () => {
    const { all, chief, groups, merge, startCalls } = await brigades('both');
    const calls = await startCalls();
    await chief.affiliate(...groups);
    const groupsOfChief = () =>
      chief.calls
        .map(({ group }) => group)
        .toSorted()
        .join();
    await until(async () => (await system.api.calls()).filter((c) => c.participants.includes('chief')).length === 2);
    await merge();
    await Promise.all([allIn(all, 'both'), until(() => groupsOfChief() === 'both')]);
    await say(calls[0], numberedFrames(5));
    await hearing([chief], 1);
    expect([framesOf(chief, 'nora'), chief.joined.length]).toEqual([numberedFrames(5), 2]);
    await chief.removeRegroup('both');
    await until(() => groupsOfChief() === groups.join());
  });

  test('tell a device that affiliates later, and invite it into the call', async () => {
    const { north, groups, merge } = await brigades('late');
    await merge();
    const call = await north[0].call('late');
    const latecomer = await system.handset('sam');
    const told = next(latecomer, 'regroup');
    await latecomer.affiliate(groups[1]);
    expect([(await told).group, (await callOf(latecomer)).group]).toEqual(['late', 'late']);
    await say(call, numberedFrames(5));
    await hearing([latecomer], 1);
    expect(framesOf(latecomer, 'nora')).toEqual(numberedFrames(5));
  });

  testWith(encoder)('whose calls have different codecs end up in one call, in which each keeps its own', async () => {
    const { all, north, merge, startCalls } = await brigades('codecs', { codecs: ['opus', 'amr-wb'] });
    const before = await startCalls();
    expect([before[0].format.codec, before[3].format.codec]).toEqual(['amr-wb', 'opus']);
    await merge();
    await allIn(all, 'codecs');
    expect(before.filter(({ isActive }) => !isActive)).toEqual([]);
    await speak(north[0].calls[0], WORDS);
    await hearing(all.slice(1), 1);
    for (const { heard } of all.slice(1)) expect(likeness(WORDS, joinSamples(heard[0].sound))).toBeGreaterThan(0.6);
  });
});

test('chosen users get a call of their own, beside the calls of their groups, which lose no frame', async () => {
  const { north, south, chief, groups, startCalls } = await brigades('chosen');
  const calls = await startCalls();
  const spoken = say(calls[0], numberedFrames(50));
  const told = next(south[1], 'regroup');
  await chief.regroup('chosen', { template: groups[0], users: ['ned', 'sue'] });
  expect(await told).toMatchObject({ action: 'create', group: 'chosen', by: 'chief' });
  const call = await chief.call('chosen');
  await Promise.all([spoken, say(call, numberedFrames(5, 1))]);
  await Promise.all([hearing([north[1]], 2), hearing([north[2], south[1]], 1)]);
  expect(framesOf(south[1], 'chief')).toEqual(numberedFrames(5, 1));
  expect(north.slice(1).map((client) => framesOf(client, 'nora'))).toEqual([numberedFrames(50), numberedFrames(50)]);
  expect([north[2].joined.length, await codeOf(north[2].call('chosen'))]).toEqual([1, '403 116']);

  await chief.removeRegroup('chosen');
  expect([await south[1].joined[1].ended, calls[4].isActive]).toEqual(['regrouped', true]);
});

describe('a refusal has its warning code', () => {
  test('148, 150, 160, 161, 163 and 165', async () => {
    const { north, chief, groups, merge } = await brigades('refusals');
    const [[nora], stranger, [template]] = [north, await system.handset('stranger'), groups];
    expect({
      noRight: await codeOf(nora.regroup('x', { template, groups: [template] })),
      notAMember: await codeOf(stranger.regroup('x', { template, groups })),
      unknownGroup: await codeOf(chief.regroup('x', { template, groups: [template, 'nowhere'] })),
      unknownTemplate: await codeOf(chief.regroup('x', { template: 'nowhere', groups })),
      idOfAGroup: await codeOf(chief.regroup('idle-north', { template, groups })),
      idOfAUser: await codeOf(chief.regroup('nora', { template, groups })),
      foreignId: await codeOf(chief.regroup('sip:x@example.net', { template, groups })),
      removingNothing: await codeOf(chief.removeRegroup('x')),
    }).toEqual({
      ...{ noRight: '403 160', notAMember: '403 160', unknownGroup: '403 163', unknownTemplate: '403 163' },
      ...{ idOfAGroup: '403 165', idOfAUser: '403 165', foreignId: '403 150', removingNothing: '403 163' },
    });
    await merge();
    expect({
      callingAPart: await codeOf(nora.call(template)),
      mergingAPart: await codeOf(chief.regroup('x', { template, groups })),
      sameId: await codeOf(merge()),
      noRight: await codeOf(nora.removeRegroup('refusals')),
      notAMember: await codeOf(stranger.removeRegroup('refusals')),
    }).toEqual({
      ...{ callingAPart: '403 148', mergingAPart: '403 148', sameId: '403 165' },
      ...{ noRight: '403 161', notAMember: '403 161' },
    });
  });

  test('169, for merging or parting while there is an emergency', async () => {
    const { north, chief, groups, merge } = await brigades('red');
    const call = await north[0].call(groups[0], { urgency: 'emergency' });
    expect(await codeOf(merge())).toBe('403 169');
    await call.cancelUrgency();
    await merge();
    await allIn(north, 'red');
    await call.upgrade('emergency');
    expect(await codeOf(chief.removeRegroup('red'))).toBe('403 169');
    await call.cancelUrgency();
    expect(await codeOf(chief.removeRegroup('red'))).toBe('not refused');
  });
});
