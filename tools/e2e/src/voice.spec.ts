import { expect, test } from '@jest/globals';
import { FRAME_SAMPLES, joinSamples } from '@mcptt/audio';
import { clientIdOn } from './testing/edges.js';
import { fleetWith } from './testing/fleet.js';
import { behindNat, delaying, recordingInto, textOf } from './testing/links.js';
import { amrWbEncoder, testWith } from './testing/peers.js';
import { likeness, numberedFrames, say, SPEECH } from './testing/speech.js';
import { useSystem } from './testing/system.js';
import { until } from './testing/waiting.js';

const encoder = await amrWbEncoder();
const groups = { opus: {}, 'amr-wb': {}, cold: {}, brief: {}, tail: {}, nat: {}, crossed: {} };
const system = useSystem({ fleet: fleetWith(groups), args: ['--replicas', 'all=2'] });

/** A handset on the first or the second of both kinds of edge. */
function handsetOn(edge, user, options) {
  return system.handset(user, { edge, clientId: clientIdOn(edge, user), ...options });
}

const payloadsOf = (packets, way) =>
  packets.filter((packet) => packet.kind === 'rtp' && packet.way === way).map(({ octets }) => [...octets]);

for (const [codec, available] of [
  ['opus', true],
  ['amr-wb', encoder],
]) {
  testWith(available)(
    `speech in ${codec} reaches three listeners whole, through two replicas of every service`,
    async () => {
      const wires = [[], [], [], []];
      const [alice, ...listeners] = await Promise.all(
        ['alice', 'bob', 'carol', 'dave'].map((user, index) =>
          handsetOn(index % 2, user, {
            groups: [codec],
            codecs: [codec],
            transport: index < 2 ? 'tcp' : 'udp',
            through: recordingInto(wires[index]),
          }),
        ),
      );

      const call = await alice.call(codec, { press: true });
      expect(await call.press()).toMatchObject({ granted: true });
      expect(await system.metric('media-edge', 'media_legs')).toEqual([2, 2]);
      expect(await call.speak(SPEECH)).toBe(true);
      expect(await system.metric('sip-edge', 'sip_legs')).toEqual([2, 2]);
      await call.release();
      await until(() => listeners.every(({ heard }) => heard.length === 1));

      const frames = Math.ceil(SPEECH.length / FRAME_SAMPLES);
      const sent = payloadsOf(wires[0], 'up');
      expect(sent).toHaveLength(frames);
      expect(payloadsOf(wires[0], 'down')).toEqual([]);
      for (const [index, { heard }] of listeners.entries()) {
        // At the socket, before any jitter buffer could put them in order: the very packets that were sent.
        expect(payloadsOf(wires[index + 1], 'down')).toEqual(sent);
        expect(heard).toMatchObject([{ talker: 'alice', frames, lost: 0 }]);
        expect(likeness(SPEECH, joinSamples(heard[0].sound))).toBeGreaterThan(0.75);
      }
      expect(likeness(SPEECH.toReversed(), joinSamples(listeners[0].heard[0].sound))).toBeLessThan(0.2);
    },
  );
}

const isInvite = (packet) => packet.way === 'down' && textOf(packet).startsWith('INVITE');

test('a listener who answers a second late still hears the first frame', async () => {
  const alice = await handsetOn(0, 'alice', { groups: ['cold'] });
  const bob = await handsetOn(1, 'bob', { groups: ['cold'], through: delaying(1000, isInvite) });

  await say(await alice.call('cold', { press: true }), numberedFrames(75));

  await until(() => bob.heard.length === 1);
  expect(bob.heard).toMatchObject([{ talker: 'alice', payloads: numberedFrames(75) }]);
});

test('a listener hears a brief message whose sender has hung up before the invitation was answered', async () => {
  const alice = await handsetOn(0, 'alice', { groups: ['brief'] });
  const bob = await handsetOn(1, 'bob', { groups: ['brief'], through: delaying(1200, isInvite) });

  const call = await alice.call('brief', { press: true });
  await say(call, numberedFrames(15));
  await call.hangUp();

  await until(() => bob.joined.length === 1);
  expect(await bob.joined[0].ended).toBe('too-few-participants');
  expect(bob.heard).toMatchObject([{ talker: 'alice', payloads: numberedFrames(15) }]);
});

test('a Release that overtakes the last frames cuts none off, and none leaks into the next burst', async () => {
  const alice = await handsetOn(0, 'alice', {
    groups: ['tail'],
    through: delaying(70, ({ kind, way }) => kind === 'rtp' && way === 'up'),
  });
  const [bob, carol] = await Promise.all(['bob', 'carol'].map((user) => handsetOn(1, user, { groups: ['tail'] })));

  const call = await alice.call('tail', { press: true });
  const first = say(call, numberedFrames(50, 1));
  await until(() => bob.calls[0]?.talker);
  await Promise.all([first, say(bob.calls[0], numberedFrames(10, 2))]);

  await until(() => carol.heard.length === 2);
  expect(carol.heard).toMatchObject([
    { talker: 'alice', payloads: numberedFrames(50, 1) },
    { talker: 'bob', payloads: numberedFrames(10, 2) },
  ]);
});

test('listeners behind one NAT, who have never talked, hear the first burst, and can then answer it', async () => {
  const alice = await handsetOn(0, 'alice', { groups: ['nat'] });
  const bob = await handsetOn(1, 'bob', { groups: ['nat'], through: behindNat });
  const carol = await handsetOn(1, 'carol', { groups: ['nat'], through: behindNat, transport: 'udp' });

  await say(await alice.call('nat', { press: true }), numberedFrames(25, 1));
  await until(() => bob.heard.length === 1);
  await say(bob.calls[0], numberedFrames(10, 2));

  await until(() => carol.heard.length === 2 && alice.heard.length === 1);
  expect(bob.heard).toMatchObject([{ talker: 'alice', payloads: numberedFrames(25, 1) }]);
  expect(carol.heard.map(({ payloads }) => payloads)).toEqual([numberedFrames(25, 1), numberedFrames(10, 2)]);
  expect(alice.heard).toMatchObject([{ talker: 'bob', payloads: numberedFrames(10, 2) }]);
});

test('two who press at the same moment end up in one call, and each hears the other whole', async () => {
  const [alice, bob] = await Promise.all(
    ['alice', 'bob'].map((user, edge) => handsetOn(edge, user, { groups: ['crossed'] })),
  );

  await Promise.all(
    [alice, bob].map(async (client, index) =>
      say(await client.call('crossed', { press: true }), numberedFrames(20, index)),
    ),
  );

  await until(() => alice.heard.length === 1 && bob.heard.length === 1);
  expect(alice.heard).toMatchObject([{ talker: 'bob', payloads: numberedFrames(20, 1) }]);
  expect(bob.heard).toMatchObject([{ talker: 'alice', payloads: numberedFrames(20, 0) }]);
  expect([alice.joined.length, bob.joined.length]).toEqual([1, 1]);
});

test('once everybody has gone, no service keeps anything, and none has logged an error', async () => {
  const gauges = [
    ['sip-edge', 'sip_legs'],
    ['media-edge', 'media_legs'],
    ['media-edge', 'media_calls'],
    ['call-control', 'calls'],
    ['floor-control', 'floors'],
  ];
  for (const [service, gauge] of gauges) await until(async () => (await system.total(service, gauge)) === 0);
  expect(system.errors).toEqual([]);
});
