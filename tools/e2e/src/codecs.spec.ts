import { afterEach, expect } from '@jest/globals';
import { FRAME_SAMPLES, joinSamples } from '@mcptt/audio';
import { allHave, listener } from './testing/crowd.js';
import { clientIdOn } from './testing/edges.js';
import { delaying, recordingInto, textOf } from './testing/links.js';
import { amrWbEncoder, testWith } from './testing/peers.js';
import { likeness, speak, WORDS } from './testing/speech.js';
import { useSystem } from './testing/system.js';
import { until } from './testing/waiting.js';

const encoder = await amrWbEncoder();
const CROWD = ['near', 'far', 'odd'];
const members = ['alice', 'bob', 'carol', 'dave', 'erin', ...CROWD];
const system = useSystem({
  radio: true,
  args: ['--replicas', 'media-edge=2', '--replicas', 'paging=0'],
  fleet: {
    areas: [{ id: 'town', broadcast: { serviceAreas: [1], startAt: 2, stopBelow: 2 } }],
    users: members.map((id) => ({ id, ...(CROWD.includes(id) && { area: 'town' }) })),
    groups: [
      { id: 'mixed', members },
      { id: 'aired', members, codec: 'amr-wb' },
    ],
  },
});
afterEach(() => expect(system.errors).toEqual([]));

const FRAMES = WORDS.length / FRAME_SAMPLES;
const handset = (user, edge, codec, options) =>
  system.handset(user, { codecs: [codec], clientId: clientIdOn(edge, user), ...options });
const isInvite = (packet) => packet.way === 'down' && textOf(packet).startsWith('INVITE');

function expectWords(burst, talker) {
  expect(burst).toMatchObject({ talker, frames: FRAMES, lost: 0 });
  expect(likeness(WORDS, joinSamples(burst.sound))).toBeGreaterThan(0.6);
}

testWith(encoder)(
  'clients with one codec each hear each other, on two edges, from the first frame to the last',
  async () => {
    const [groups, sent, received] = [['mixed'], [], []];
    const all = await Promise.all([
      handset('alice', 0, 'opus', { groups, through: recordingInto(sent) }),
      handset('bob', 1, 'amr-wb', { groups, preEstablished: true }),
      handset('carol', 0, 'pcmu', { groups, through: delaying(400, isInvite) }),
      handset('dave', 1, 'pcma', { groups }),
      handset('erin', 1, 'opus', { groups, through: recordingInto(received) }),
    ]);
    await speak(await all[0].call('mixed', { press: true }), WORDS);
    await allHave(all.slice(1), 1);
    const rtp = (packets, way) =>
      packets.filter((each) => each.kind === 'rtp' && each.way === way).map(({ octets }) => [...octets]);
    expect(rtp(received, 'down')).toEqual(rtp(sent, 'up'));
    expect(await system.metric('media-edge', 'transcoder_delay_seconds_count')).toEqual([FRAMES, 2 * FRAMES]);

    for (const talker of all.slice(1, 3)) await speak(talker.calls[0], WORDS);
    await allHave(all.slice(0, 3), 2);
    await allHave(all.slice(3), 3);
    expect(all.map(({ calls }) => calls[0].format.codec)).toEqual(['opus', 'amr-wb', 'pcmu', 'pcma', 'opus']);
    for (const { user, heard } of all) {
      const talkers = ['alice', 'bob', 'carol'].filter((talker) => talker !== user);
      talkers.forEach((talker, index) => expectWords(heard[index], talker));
    }
    expect(likeness(WORDS.toReversed(), joinSamples(all[3].heard[0].sound))).toBeLessThan(0.3);
  },
);

testWith(encoder)(
  "a bearer carries the group's codec whatever the talker sends, and a radio without it gets a leg",
  async () => {
    const all = await Promise.all([
      listener(system, 'near', ['aired']),
      listener(system, 'far', ['aired']),
      listener(system, 'odd', ['aired'], { codecs: ['opus'] }),
    ]);
    const alice = await handset('alice', 0, 'opus', { groups: ['aired'] });
    await speak(await alice.call('aired', { press: true }), WORDS);
    await allHave(all, 1);
    for (const { heard } of all) expectWords(heard[0], 'alice');
    expect(all.map(({ calls, unicast }) => [calls[0].format.codec, unicast])).toEqual([
      ['amr-wb', 0],
      ['amr-wb', 0],
      ['opus', FRAMES],
    ]);
  },
);

testWith(encoder)('private calls cross codecs either way, with a floor and without', async () => {
  const [alice, bob, carol, dave] = await Promise.all([
    handset('alice', 0, 'amr-wb'),
    handset('bob', 1, 'opus'),
    handset('carol', 0, 'opus'),
    handset('dave', 0, 'amr-wb'),
  ]);
  const duplex = [await alice.callUser('bob', { mode: 'automatic', duplex: true }), await until(() => bob.calls[0])];
  const simplex = await carol.callUser('dave', { mode: 'automatic' });
  await Promise.all([...duplex.map((call) => call.speak(WORDS)), speak(simplex, WORDS)]);
  await duplex[0].hangUp();
  await allHave([bob, dave], 1);
  expectWords(bob.heard[0], 'alice');
  expectWords(dave.heard[0], 'carol');
  expect(likeness(WORDS, joinSamples(alice.heard[0].sound))).toBeGreaterThan(0.6);
});
