// Each scenario runs twice at once: with real multicast between network namespaces, and over the radio emulator.
import { afterAll, expect, test } from '@jest/globals';
import { profileOf } from '@mcptt/off-network/testing';
import { findProgram } from '@mcptt/stack';
import { peerProgram, unavailable } from './testing/peers.js';
import { NETWORK_TOOLS } from './testing/rehearsal/network.js';
import { emulator, lan } from './testing/sidelink-labs.js';
import { until } from './testing/waiting.js';

const tshark = NETWORK_TOOLS && (await peerProgram('tshark', 'tshark'));
const dumpcap = tshark && (await findProgram('dumpcap', ['tshark']).catch(unavailable));

const PRIORITIES = {
  fire: { level: 3, mayPreempt: false, preemptable: true },
  medical: { level: 6, mayPreempt: true, preemptable: false },
  private: { level: 5, mayPreempt: false, preemptable: false },
};
/** For the scenarios whose floor messages tshark is to read. */
const PLAIN = { all: { keys: false } };
const upTo = (count) => Array.from({ length: count }, (_, number) => number);

/** A place runs its scenarios in turn, on the same three processes. It is set up by the first. */
function place(setUp) {
  let [lab, last] = [undefined, Promise.resolve()];
  afterAll(async () => (await lab)?.close());
  return (scenario) => {
    const turn = last.then(async () => scenario(await (lab ??= setUp())));
    last = turn.catch(() => undefined);
    return turn;
  };
}
const [onTheLan, overTheEmulator] = [place(() => lan(dumpcap)), place(emulator)];

/** `profiles` has options of `profileOf`, for `all` and for single users. */
function scenario(name, profiles, play) {
  const run = async (lab) => {
    const handsets = Object.entries(lab.handsets);
    await Promise.all(handsets.map(([, handset]) => handset.do('switchOff')));
    await lab.restore();
    for (const [user, handset] of handsets) {
      const options = { groups: ['fire'], privateCalls: { priority: PRIORITIES.private }, ...profiles.all };
      const profile = profileOf(user, { ...options, ...profiles[user] });
      for (const group of profile.groups) group.priority = PRIORITIES[group.id];
      handset.events.length = 0;
      await handset.do('switchOn', profile);
    }
    await play(lab.handsets, lab);
  };
  (NETWORK_TOOLS ? test.concurrent : test.skip)(`in namespaces, ${name}`, () => onTheLan(run));
  test.concurrent(`over the emulator, ${name}`, () => overTheEmulator(run));
}

async function take(handset, call) {
  expect(await handset.do('press', call)).toMatchObject({ granted: true });
}

/** One burst, which each listener must play whole. A private call has another name at each end. */
async function say(talker, [handset, call], ...listeners) {
  await take(handset, call);
  expect(await handset.do('send', call, 10)).toBe(true);
  await handset.do('release', call);
  for (const [listener, its] of listeners) {
    await until(() => listener.told('burstEnd', its).some((burst) => burst.talker === talker));
    expect(listener.played(its, talker)).toEqual(upTo(10));
  }
}

async function startCall(caller, group, ...others) {
  await caller.do('call', group);
  for (const other of others) await other.isTold('call', group);
}

for (const keys of [true, false])
  scenario(`a group call ${keys ? 'with' : 'without'} keys`, { all: { keys } }, async ({ alice, bob, carol }) => {
    await startCall(alice, 'fire', bob, carol);
    expect(bob.told('call', 'fire')).toMatchObject([{ caller: 'alice', isOffNetwork: true }]);
    await say('alice', [alice, 'fire'], [bob, 'fire'], [carol, 'fire']);
    await say('bob', [bob, 'fire'], [alice, 'fire'], [carol, 'fire']);
  });

scenario(
  'a higher priority overrides the talker',
  { ...PLAIN, carol: { floorPriority: 200 } },
  async ({ alice, bob, carol }) => {
    await startCall(alice, 'fire', bob, carol);
    await take(alice, 'fire');
    const speech = alice.do('send', 'fire', 250);
    await Promise.all([bob.isTold('frame', 'fire'), carol.isTold('frame', 'fire')]);
    await say('carol', [carol, 'fire'], [alice, 'fire'], [bob, 'fire']);
    expect([await speech, alice.told('revoked', 'fire')]).toEqual([false, ['pre-empted']]);
    expect(bob.told('burstEnd', 'fire').map(({ talker }) => talker)).toEqual(['alice', 'carol']);
  },
);

scenario(
  'the talk limit warns, cuts the talker off, and lets the next one speak',
  { ...PLAIN, alice: { group: { talkLimit: 1 } } },
  async ({ alice, bob, carol }) => {
    await startCall(alice, 'fire', bob, carol);
    await take(alice, 'fire');
    const speech = alice.do('send', 'fire', 250);
    await bob.isTold('taken', 'fire');
    await say('bob', [bob, 'fire'], [carol, 'fire']);
    expect([await speech, alice.told('revoked', 'fire')]).toEqual([false, ['too-long']]);
    expect(alice.events.map(({ event }) => event).slice(0, 4)).toEqual(['call', 'granted', 'warning', 'revoked']);
  },
);

scenario('an automatic private call needs no answer, and nobody else hears it', {}, async ({ alice, bob, carol }) => {
  await alice.do('callUser', 'bob', 'automatic');
  await say('alice', [alice, 'bob'], [bob, 'alice']);
  await alice.do('hangUp', 'bob');
  await bob.isTold('ended', 'alice');
  expect([bob.told('ringing', 'alice'), carol.events]).toEqual([[], []]);
});

scenario('a manual private call rings until it is accepted', PLAIN, async ({ alice, bob }) => {
  const answered = alice.do('callUser', 'bob', 'manual');
  await bob.isTold('ringing', 'alice');
  expect(alice.events).toEqual([]);
  await Promise.all([bob.do('accept'), answered]);
  await say('bob', [bob, 'alice'], [alice, 'bob']);
  await say('alice', [alice, 'bob'], [bob, 'alice']);
});

scenario('a relay joins the ends of a chain', { carol: { relay: {} } }, async ({ alice, bob, carol }, lab) => {
  await lab.chain('alice', 'carol', 'bob');
  const ranges = () => Promise.all(['bob', 'carol'].map((user) => alice.do('reach', user)));
  expect(await ranges()).toEqual([{ way: 'none' }, { way: 'direct' }]);
  await carol.do('relay');
  expect(await ranges()).toEqual([{ way: 'relay', hops: 1 }, { way: 'direct' }]);

  await startCall(alice, 'fire', bob);
  await say('alice', [alice, 'fire'], [bob, 'fire'], [carol, 'fire']);
  await say('bob', [bob, 'fire'], [alice, 'fire']);
  await alice.do('callUser', 'bob', 'automatic');
  await say('alice', [alice, 'bob'], [bob, 'alice']);
  await say('bob', [bob, 'alice'], [alice, 'bob']);
});

scenario(
  'the higher call gets through a link that is too narrow for two',
  { bob: { groups: ['fire', 'medical'] }, carol: { groups: ['medical'] } },
  async ({ alice, bob, carol }, lab) => {
    await Promise.all([startCall(alice, 'fire', bob), startCall(carol, 'medical', bob)]);
    await Promise.all([take(alice, 'fire'), take(carol, 'medical')]);
    // Each talker sends 95 kbit/s. The lower call has the link first.
    await lab.narrow(120_000);
    const lower = alice.do('send', 'fire', 250);
    await bob.isTold('frame', 'fire');
    await carol.do('send', 'medical', 50);
    await carol.do('release', 'medical');
    await bob.isTold('burstEnd', 'medical');
    expect(bob.played('medical', 'carol')).toEqual(upTo(50));
    await until(() => bob.played('fire', 'alice').some((number, index) => number !== index));
    await Promise.all([alice.do('release', 'fire'), lower]);
  },
);

(dumpcap ? test.concurrent : test.skip)('tshark reads all of that from the LAN, with its ports, TTL and DSCP', () =>
  onTheLan(async (lab) => {
    const fields = ['ip.dst', 'udp.dstport', 'ip.ttl', 'ip.dsfield.dscp', 'rtp.version', 'udp.payload'];
    fields.push(
      'rtcp.app.name',
      'rtcp.app.subtype',
      'rtcp.app_data.mcptt.user_id',
      '_ws.malformed',
      '_ws.expert.message',
    );
    const protocols = { 8820: 'rtp', 8812: 'rtp', 8822: 'rtcp', 8814: 'rtcp', '8809-8811': 'data' };
    const { code, stdout, stderr } = await tshark([
      ...['-n', '-r', await lab.capture(), '-Y', 'ip', '-T', 'fields', ...fields.flatMap((field) => ['-e', field])],
      ...Object.entries(protocols).flatMap(([port, protocol]) => ['-d', `udp.port==${port},${protocol}`]),
    ]).ended;
    if (code !== 0) throw new Error(stderr);
    const packets = stdout
      .split('\n')
      .filter(Boolean)
      .map((line) => {
        const [to, port, ttl, dscp, rtp, payload, names, subtypes, user, malformed, notes] = line.split('\t');
        // Said of any packet whose sender the kernel has given a port just above 33434.
        const remark = notes.replace(/^Possible traceroute: hop #\d+, attempt #\d+/, '');
        const isEncrypted = Buffer.from(payload, 'hex').subarray(-28, -24).toString() === 'MCSL';
        // The same octet many times over, as the handsets' frames have it.
        const hasSpeech = /(..)\1{100}/.test(payload);
        const seen = { to: to.replace(/^10\..*/, 'handset'), port, ttl, dscp, rtp, isEncrypted, hasSpeech };
        return isEncrypted ? seen : { ...seen, names, subtypes, user, malformed, remark };
      });
    const distinct = (describe, ...ports) => {
      const chosen = packets.filter(({ port }) => ports.length === 0 || ports.includes(Number(port)));
      return [...new Set(chosen.map(describe))].filter((each) => each !== undefined).sort();
    };

    expect(distinct(({ ttl, malformed, remark }) => [ttl, malformed, remark].join())).toEqual(['255,,']);
    expect(distinct(({ to, port, dscp }) => `${to}:${port} ${dscp}`)).toEqual([
      ...[8809, 8820, 8822].map((port) => `239.192.0.1:${port} 22`),
      ...[8809, 8820, 8822].map((port) => `239.192.0.2:${port} 40`),
      '239.255.88.9:8810 50',
      // What passes a relay keeps the marks of its call, or of discovery.
      ...[22, 34, 50].map((dscp) => `239.255.88.9:8811 ${dscp}`),
      ...[8809, 8812, 8814].map((port) => `handset:${port} 34`),
    ]);
    for (const port of [8820, 8812]) {
      const voice = distinct(({ rtp, isEncrypted, hasSpeech }) => [rtp, isEncrypted, hasSpeech].join(), port);
      expect(voice).toEqual(['2,false,true', '2,true,false']);
    }
    expect(distinct(({ hasSpeech }) => hasSpeech, 8811)).toEqual([false]);
    expect(distinct(({ names }) => names, 8822, 8814)).toEqual(['MCPT']);
    // Request, Granted, Taken, Release and Queue Position Info.
    expect(distinct(({ subtypes }) => subtypes && parseInt(subtypes), 8822)).toEqual([0, 1, 2, 4, 9]);
    expect(distinct(({ user }) => user, 8814)).toEqual(['sip:alice@example.org', 'sip:bob@example.org']);
  }),
);
