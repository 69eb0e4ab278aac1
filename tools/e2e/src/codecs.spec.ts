import { afterEach, describe, expect, test } from '@jest/globals';
import { FRAME_SAMPLES, joinSamples } from '@mcptt/audio';
import { mcptt } from './testing/command.js';
import { digestAnswer } from './testing/digest.js';
import { allHave, listener } from './testing/crowd.js';
import { clientIdOn } from './testing/edges.js';
import { delaying, recordingInto, textOf } from './testing/links.js';
import { amrWbEncoder, testWith } from './testing/peers.js';
import { header, RawPhone, refusalIn, sdp, statusOf } from './testing/raw-phone.js';
import { softphone } from './testing/softphone.js';
import { likeness, likenessWithin, speak, toneIn, WORDS } from './testing/speech.js';
import { useSystem } from './testing/system.js';
import { sleep, until } from './testing/waiting.js';

const encoder = await amrWbEncoder();
const baresip = await softphone();
const CROWD = ['near', 'far', 'odd'];
const members = ['alice', 'bob', 'carol', 'dave', 'erin', 'kim', 'val', 'rae', ...CROWD];
const system = useSystem({
  radio: true,
  args: ['--replicas', 'media-edge=2', '--replicas', 'paging=0'],
  fleet: {
    areas: [{ id: 'town', broadcast: { serviceAreas: [1], startAt: 2, stopBelow: 2 } }],
    users: members.map((id) => ({ id, ...(CROWD.includes(id) && { area: 'town' }) })),
    groups: [
      ...['mixed', 'keyed', 'voiced'].map((id) => ({ id, members })),
      { id: 'brief', members, hangTime: 0.5 },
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
    const [groups, sent, received, bobs] = [['mixed'], [], [], []];
    const all = await Promise.all([
      handset('alice', 0, 'opus', { groups, through: recordingInto(sent) }),
      handset('bob', 1, 'amr-wb', { groups, preEstablished: true, through: recordingInto(bobs) }),
      handset('carol', 0, 'pcmu', { groups, through: delaying(400, isInvite) }),
      handset('dave', 1, 'pcma', { groups }),
      handset('erin', 1, 'opus', { groups, through: recordingInto(received) }),
    ]);
    await speak(await all[0].call('mixed', { press: true }), WORDS);
    await allHave(all.slice(1), 1);
    const rtp = (packets, way) =>
      packets.filter((each) => each.kind === 'rtp' && each.way === way).map(({ octets }) => [...octets]);
    expect(rtp(received, 'down')).toEqual(rtp(sent, 'up'));
    expect(bobs.filter(isInvite)).toEqual([]);
    expect(await system.metric('media-edge', 'transcoder_delay_seconds_count')).toEqual([FRAMES, 2 * FRAMES]);

    await speak(all[1].calls[0], WORDS);
    // A press gives up what the transcoder still owes that listener.
    await allHave([all[2]], 2);
    await speak(all[2].calls[0], WORDS);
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

describe('an ordinary phone', () => {
  const password = 'open-sesame';
  const pause = (seconds) => new Int16Array(seconds * 16_000);

  async function byKey() {
    await system.api.setPhonePassword('kim', password);
    const alice = await handset('alice', 0, 'amr-wb', { groups: ['keyed'] });
    // Over and over, since on a busy machine the key may be pressed late.
    const says = joinSamples([pause(0.6), ...new Array(20).fill([WORDS, pause(0.3)]).flat()]);
    const phone = await baresip(system, { user: 'kim', password, codec: 'PCMU', says });
    await phone.dial('sip:keyed@example.org');
    const call = await until(() => alice.calls[0]);
    phone.type('*');
    await until(() => call.talker === 'kim');
    let frames = 0;
    call.on('frame', () => frames++);
    await until(() => frames >= 125);
    phone.type('#');
    await allHave([alice], 1);
    await speak(call, WORDS);
    await sleep(400);
    return { user: 'kim', burst: alice.heard[0], recording: await phone.quit() };
  }

  async function byVoice() {
    await system.api.setPhonePassword('val', password);
    const bob = await handset('bob', 1, 'pcma', { groups: ['voiced'] });
    const phone = await baresip(system, {
      user: 'val',
      password,
      codec: 'opus',
      says: joinSamples([pause(0.5), WORDS]),
    });
    await phone.dial('sip:voiced@example.org;talk=voice');
    await allHave([bob], 1);
    await speak(bob.calls[0], WORDS);
    await sleep(400);
    return { user: 'val', burst: bob.heard[0], recording: await phone.quit() };
  }

  testWith(baresip && encoder)('such as baresip is heard and hears, by key in G.711 and by voice in Opus', async () => {
    const results = await Promise.all([byKey(), byVoice()]);
    for (const { user, burst, recording } of results) {
      expect(burst).toMatchObject({ talker: user, lost: 0 });
      expect(likenessWithin(WORDS, joinSamples(burst.sound))).toBeGreaterThan(0.75);
      expect(likenessWithin(WORDS, recording)).toBeGreaterThan(0.75);
      expect(likenessWithin(WORDS.toReversed(), recording)).toBeLessThan(0.7);
      expect(toneIn(recording, 1200)).toBeGreaterThanOrEqual(60);
    }
    const firstSyllable = WORDS.subarray(0, 7 * FRAME_SAMPLES);
    expect(likenessWithin(firstSyllable, joinSamples(results[1].burst.sound))).toBeGreaterThan(0.75);
  });

  const answer = (challenged, algorithm, { secret = password, nc = undefined, user = 'rae' } = {}) =>
    digestAnswer(challenged, algorithm, { user, password: secret, nc });

  test('registers by SHA-256 or MD5, and neither a replay nor guessing gets in', async () => {
    await mcptt(['phone-password', 'rae', '--digest', 'both', '--state', system.state], { input: password }).ended;
    const phone = await RawPhone.open(system, 'rae');
    const register = (headers) => phone.request('REGISTER', headers);
    const challenged = await register();
    expect([statusOf(challenged), ...challenged.match(/(?<=algorithm=)[\w-]+/g)]).toEqual([401, 'SHA-256', 'MD5']);
    expect(statusOf(await register(answer(challenged, 'SHA-256')))).toBe(200);
    expect(await register(answer(challenged, 'SHA-256'))).toMatch(/^SIP\/2.0 401 Unauthorized[^]*stale=true/);
    expect(statusOf(await register(answer(challenged, 'MD5', { nc: '00000002' })))).toBe(200);
    expect(statusOf(await register())).toBe(401);
    expect(statusOf(await register({ Contact: `${phone.contact};+g.3gpp.mcptt` }))).toBe(200);

    const warning = async (options) => header(await register(answer(challenged, 'MD5', options)), 'Warning');
    expect(await warning({ user: 'kim' })).toContain('the user name must be rae');
    for (let guess = 0; guess < 10; guess++)
      expect(await warning({ secret: guess })).toContain('the password is wrong');
    expect(await warning({ nc: '00000003' })).toContain('too many wrong passwords');
  });

  test('keeps its call up, takes the floor by INFO, and is put out when its password is removed', async () => {
    await system.api.setPhonePassword('erin', password);
    const [phone, carol] = [
      await RawPhone.open(system, 'erin'),
      await handset('carol', 0, 'opus', { groups: ['brief'] }),
    ];
    await phone.request('REGISTER', answer(await phone.request('REGISTER'), 'MD5', { user: 'erin' }));
    const dial = (uri) => phone.request('INVITE', { uri }, [sdp({ speech: phone.speech, codec: 'PCMA/8000' })]);
    expect(refusalIn(await dial('sip:nobody@example.org'))).toEqual([404, 113]);
    expect(refusalIn(await dial('sip:brief@example.com'))).toEqual([404, 113]);
    const answered = await dial('sip:brief@example.org');
    expect([statusOf(answered), header(answered, 'Content-Type')]).toEqual([200, 'application/sdp']);
    phone.sip.send(phone.compose('ACK', phone.inDialog(answered, '1 ACK')), phone.server);

    const call = await until(() => carol.calls[0]);
    await until(() => phone.speech.received.length > 35);
    await phone.request('INFO', phone.inDialog(answered, '2 INFO'), [
      ['application/dtmf-relay', 'Signal=*\r\nDuration=160'],
    ]);
    await until(() => call.talker === 'erin');
    await system.api.setPhonePassword('erin', undefined);
    phone.respond(await phone.take(/^BYE/), 200);
    expect(refusalIn(await dial('sip:brief@example.org'))).toEqual([404, 141]);
  });
});
