import { afterEach, describe, expect, test } from '@jest/globals';
import { joinSamples } from '@mcptt/audio';
import { loadCodecs } from '@mcptt/audio/node';
import { encodeFloor, USUAL_FORMAT } from '@mcptt/rtp';
import { button, floorSays, sayFor } from './console/operating.js';
import { chromium, useBrowser } from './testing/browser.js';
import { callOf, refusalOf } from './testing/calls.js';
import { Authority, MountedSecret } from './testing/certificates.js';
import { mcptt } from './testing/command.js';
import { afterFrames, allHave, heardBy, listener } from './testing/crowd.js';
import { askForKeys, openWith, phoneOverTls } from './testing/eavesdropper.js';
import { clientIdOn } from './testing/edges.js';
import { delaying, intercepted, recordingInto, textOf } from './testing/links.js';
import { testWith } from './testing/peers.js';
import { header, openPort, RawPhone, statusOf } from './testing/raw-phone.js';
import { Site } from './testing/relayed.js';
import { likeness, numberedFrames, say, speak, talkDuring, WORDS } from './testing/speech.js';
import { useSystem } from './testing/system.js';
import { until } from './testing/waiting.js';

const authority = new Authority();
const { certFile, keyFile } = new MountedSecret(authority.issue('edge', '127.0.0.1'));
const users = [
  ...['alice', 'bob', 'carol'].map((id) => ({ id, answerMode: 'automatic', rights: { regroup: true } })),
  ...['air-1', 'air-2', 'air-3'].map((id) => ({ id, area: 'town' })),
];
const members = users.map(({ id }) => id);
const groups = {
  ...{ clear: { encrypted: false, codec: 'opus' }, fire: {}, shrinking: {}, busy: {}, red: {}, blue: {} },
  ...{
    yard: { type: 'open' },
    web: { members: ['alice', 'desk'] },
    lost: { members: [...members, 'loser'] },
    changing: {},
  },
};
const fleet = {
  areas: [{ id: 'town', broadcast: { serviceAreas: [1], startAt: 2, stopBelow: 2 } }],
  users: [...users, { id: 'outsider' }, { id: 'desk' }, { id: 'loser' }],
  groups: Object.entries(groups).map(([id, settings]) => ({ id, members, encrypted: true, ...settings })),
};
const system = useSystem({
  fleet,
  radio: true,
  args: ['--replicas', 'media-edge=2', '--replicas', 'paging=0'],
  env: { MCPTT_TLS_CERT_FILE: certFile, MCPTT_TLS_KEY_FILE: keyFile },
});

const browser = useBrowser(system);

const TLS = { transport: 'tls', ca: authority.pem };
const handset = (user, group, options = {}) =>
  system.handset(user, { groups: group ? [group] : [], ...TLS, ...options });
const crowd = (group, count) =>
  Promise.all([1, 2, 3].slice(0, count).map((n) => listener(system, `air-${n}`, [group], TLS)));
const keysOf = async (user, group) =>
  askForKeys(await phoneOverTls(system, user, authority.pem), { 'Key-Group': group });
const idOf = ({ info }) => /call-(\w+)-/.exec(info.session)[1];
const isKeyRequest = (packet) => packet.way === 'up' && textOf(packet).includes('Key-Recipient');

async function changeGroup(id, changes) {
  const stored = await system.api.fleet();
  await system.api.applyFleet({
    ...stored,
    groups: stored.groups.map((group) => (group.id === id ? { ...group, ...changes } : group)),
  });
}
const remove = (group, ...gone) => changeGroup(group, { members: members.filter((id) => !gone.includes(id)) });

/** All that a receiver with no key gets from the bearer. */
async function recordBearer() {
  const announcement = await (await RawPhone.registered(system, 'air-3')).take(/^MESSAGE [^]*<announcement>/);
  const [tmgi, address] = ['TMGI', 'address'].map((name) => new RegExp(`<${name}>([\\w.]+)<`).exec(announcement)[1]);
  const packets = [];
  const ports = Array.from({ length: 80 }, (_, index) => 9000 + index);
  const onPacket = (port, octets) =>
    packets.push({ octets, kind: port > 9001 && octets[1] % 128 === 111 ? 'rtp' : '' });
  (await system.air())
    .handset({})
    .modem.monitor({ tmgi, serviceAreas: [1], address, ports }, { onPacket, onCoverage() {} });
  return packets;
}
const speechIn = (packets) =>
  packets.flatMap(({ kind, way, octets }) => (kind === 'rtp' && way !== 'up' ? [octets] : []));

/** Calls with listeners on a bearer outlast their legs. */
afterEach(async () => {
  for (const { id } of await system.api.calls()) await system.api.endCall(id).catch(() => undefined);
  expect(system.errors).toEqual([]);
});

describe('a capture, on unicast and on the bearer,', () => {
  async function capture(group) {
    const unicast = [];
    const [alice, bob] = [
      await handset('alice', group),
      await handset('bob', group, { through: recordingInto(unicast) }),
    ];
    const all = [bob, ...(await crowd(group, 2))];
    const bearer = await recordBearer();
    const call = await alice.call(group, { press: true });
    await speak(call, WORDS);
    await allHave(all, 1);
    await until(() => speechIn(bearer).length === 35);
    for (const { heard } of all) expect(likeness(WORDS, joinSamples(heard[0].sound))).toBeGreaterThan(0.7);
    expect(all.map(({ calls }) => calls[0].delivery)).toEqual(['unicast', 'broadcast', 'broadcast']);

    const { payloads } = bob.heard[0];
    const findings = await Promise.all(
      [unicast.filter(({ kind }) => kind !== 'sip'), bearer].map(async (packets) => {
        const vocoder = await (await loadCodecs()).open(USUAL_FORMAT.opus);
        const sound = joinSamples(speechIn(packets).map((rtp) => vocoder.decode(rtp.subarray(12))));
        vocoder.close();
        const whole = Buffer.concat(packets.map(({ octets }) => octets));
        return {
          soundsLikeSpeech: likeness(WORDS, sound) > 0.3,
          hasFrames: payloads.some((payload) => payload.length > 8 && whole.includes(payload)),
          namesTalker: whole.includes('alice'),
        };
      }),
    );
    return { call, all, findings, payloads, captures: [unicast, bearer] };
  }

  test('of a clear call has the speech and the name of the talker', async () => {
    const { findings, all } = await capture('clear');
    expect(findings).toEqual(new Array(2).fill({ soundsLikeSpeech: true, hasFrames: true, namesTalker: true }));
    expect(all.map(({ calls }) => calls[0].info.isEncrypted)).toEqual([undefined, undefined, undefined]);
  });

  test("of an encrypted call has neither, and werift opens it with a member's key", async () => {
    const { findings, all, call, payloads, captures } = await capture('fire');
    expect(findings).toEqual(new Array(2).fill({ soundsLikeSpeech: false, hasFrames: false, namesTalker: false }));
    expect([call, ...all.map(({ calls }) => calls[0])].map(({ info }) => info.isEncrypted)).toEqual(
      Array(4).fill(true),
    );
    expect(all.map(({ heard }) => heard[0].talker)).toEqual(['alice', 'alice', 'alice']);

    const [key] = await keysOf('carol', 'fire');
    for (const packets of captures)
      expect(speechIn(packets).map((rtp) => openWith(key, idOf(call), rtp))).toEqual(payloads);
    expect(openWith(key, 'another call', speechIn(captures[0])[0])).toBeUndefined();

    await say(all[1].calls[0], numberedFrames(5));
    await allHave([all[0], all[2]], 2);
    expect(heardBy(all[2])[1]).toEqual({ talker: 'air-1', payloads: numberedFrames(5) });
  });
});

describe('a member who is removed', () => {
  test('cannot decode the next burst of the running call, and the others lose nothing though their keys come late', async () => {
    const slow = { through: delaying(200, isKeyRequest) };
    const [alice, bob] = [await handset('alice', 'shrinking', slow), await handset('bob', 'shrinking', slow)];
    const [gone, ...staying] = await crowd('shrinking', 3);
    const theirKeys = await keysOf('air-1', 'shrinking');
    const bearer = await recordBearer();
    const call = await alice.call('shrinking', { press: true });
    const decoded = () =>
      speechIn(bearer.splice(0)).map((rtp) => theirKeys.map((key) => openWith(key, idOf(call), rtp)));
    await say(call, numberedFrames(10));
    await allHave([bob, gone, ...staying], 1);
    await until(() => speechIn(bearer).length === 10);
    expect(decoded().flat()).toEqual(numberedFrames(10));

    await remove('shrinking', 'air-1');
    await say(call, numberedFrames(10, 1));

    await allHave([bob, ...staying], 2);
    await until(() => speechIn(bearer).length === 10);
    expect(decoded().flat()).toEqual(new Array(10).fill(undefined));
    for (const client of [bob, ...staying])
      expect(heardBy(client)[1]).toEqual({ talker: 'alice', payloads: numberedFrames(10, 1) });
    await gone.joined[0].ended;
    expect(gone.heard).toHaveLength(1);
    expect(await keysOf('air-1', 'shrinking')).toMatch(/^403 116 /);
  });

  test('in mid-burst, and another just after, cost the others no frame; adding one changes no key', async () => {
    const packets = [];
    const alice = await handset('alice', 'busy', { through: recordingInto(packets) });
    const all = [await handset('bob', 'busy', { through: delaying(200, isKeyRequest) }), ...(await crowd('busy', 2))];
    const call = await alice.call('busy');
    const keyInUse = () => {
      const last = packets.findLast(({ kind, way }) => kind === 'rtp' && way === 'up');
      return Buffer.from(last.octets).readUInt32BE(last.octets.length - 12);
    };
    const said = await talkDuring(call, async () => {
      await afterFrames(all[0], 1);
      await remove('busy', 'carol');
      await remove('busy', 'carol', 'air-3');
      await remove('busy', 'air-3');
      const keys = await keysOf('carol', 'busy');
      expect(keys).toHaveLength(3);
      await until(() => keyInUse() === keys[0].id);
    });
    await allHave(all, 1);
    for (const client of all) expect(heardBy(client)).toEqual([{ talker: 'alice', payloads: said }]);
  });
});

test("revoking all of a member's tokens replaces the key, also in the running call", async () => {
  const { clients, calls } = await callOf(system, 'lost', ['alice', 'bob'], { handsets: { alice: TLS, bob: TLS } });
  const [before] = await keysOf('loser', 'lost');
  await system.api.revokeTokensOf('loser');
  const [now, ...former] = await keysOf('carol', 'lost');
  expect([now.key.equals(before.key), former]).toEqual([false, [before]]);
  await say(calls[0], numberedFrames(5));
  await allHave([clients[1]], 1);
  expect(clients[1].heard[0].payloads).toEqual(numberedFrames(5));
});

test('floor messages that are forged, replayed or sent back do nothing, and speech is played once', async () => {
  const packets = [];
  const through = intercepted((packet, forward) => {
    packets.push({ ...packet, forward });
    forward(packet.octets);
  });
  const handsets = { alice: { ...TLS, through }, bob: TLS };
  const { clients, calls } = await callOf(system, 'fire', ['alice', 'bob'], { handsets });
  const floor = (way) => packets.filter((packet) => packet.kind === 'floor' && packet.way === way);
  await say(calls[0], numberedFrames(5));
  await allHave([clients[1]], 1);
  await say(calls[1], numberedFrames(5, 1));
  await allHave([clients[0]], 1);

  const events = [];
  for (const call of calls) for (const name of ['taken', 'granted', 'frame']) call.on(name, () => events.push(name));
  const before = await system.total('media-edge', 'media_packets_dropped_total{cause="not-authentic"');
  const [[request], [{ forward: toAlice, octets: granted }]] = [floor('up'), floor('down')];
  const [secret, hers] = [request.octets, granted].map((octets) => Buffer.from(octets).readUInt32BE(4));
  const forgeries = [
    request.octets,
    request.octets.map((octet, at) => (at === request.octets.length - 6 ? octet ^ 1 : octet)),
    encodeFloor({ type: 'request', ssrc: secret }),
  ];
  const stranger = await openPort();
  for (const octets of forgeries) stranger.send(octets, request.remote.port);
  for (const octets of [...forgeries, encodeFloor({ type: 'request', ssrc: 1 })]) request.forward(octets);
  for (const { way, kind, forward, octets } of [...packets]) if (way === 'down' && kind !== 'sip') forward(octets);
  for (const octets of [request.octets, encodeFloor({ type: 'taken', ssrc: hers, grantedParty: 'sip:x@example.org' })])
    toAlice(octets);
  await until(
    async () => (await system.total('media-edge', 'media_packets_dropped_total{cause="not-authentic"')) === before + 7,
  );
  expect([events, stranger.received]).toEqual([[], []]);

  await say(calls[1], numberedFrames(5, 2));
  await allHave([clients[0]], 2);
  expect(heardBy(clients[0]).map(({ payloads }) => payloads)).toEqual([numberedFrames(5, 1), numberedFrames(5, 2)]);
});

describe('refusals', () => {
  test('keys are for members, over TLS', async () => {
    const [member, plain] = [
      await phoneOverTls(system, 'bob', authority.pem),
      await RawPhone.registered(system, 'bob'),
    ];
    const fire = { 'Key-Group': 'fire' };
    expect(await askForKeys(plain, fire)).toBe('403 keys are given only over TLS');
    expect(await keysOf('outsider', 'fire')).toMatch(/^403 116 /);
    expect(await askForKeys(member, { ...fire, From: '<sip:alice@example.org>;tag=a' })).toMatch(/^404 141 /);
    expect(await askForKeys(member, { 'Key-Group': 'clear' })).toBe('404 the group is not encrypted');
    expect(await askForKeys(member, { ...fire, 'Key-Recipient': '04ff' })).toMatch(/^403 .*no point of P-256/);
    expect(await askForKeys(member, {})).toMatch(/^400 /);
  });

  test('a client without TLS, or with another codec, is refused and is not invited', async () => {
    const [plain, narrow] = [
      await system.handset('bob', { groups: ['fire'] }),
      await handset('carol', 'fire', { codecs: ['pcmu'] }),
    ];
    const phone = await RawPhone.registered(system, 'air-3', ['fire']);
    await expect(plain.call('fire')).rejects.toThrow(
      'the call is encrypted: it needs a client that gets keys, over TLS',
    );
    await expect(narrow.call('fire')).rejects.toThrow('not transcoded, and needs opus as payload type 111');
    const response = await phone.invite('fire');
    expect([statusOf(response), header(response, 'Warning')]).toEqual([403, expect.stringContaining('encrypted')]);
    await callOf(system, 'fire', ['alice', 'air-1'], { handsets: { alice: TLS, 'air-1': TLS } });
    expect([plain.joined, narrow.joined]).toEqual([[], []]);
  });

  test('a system group cannot be encrypted, and a group that changes its setting ends its call', async () => {
    await expect(changeGroup('fire', { type: 'system' })).rejects.toThrow('cannot be encrypted');
    const [alice, all] = [await handset('alice', 'changing'), await crowd('changing', 2)];
    const call = await alice.call('changing');
    await until(() => all.every(({ calls }) => calls.length === 1));
    await changeGroup('changing', { encrypted: false, codec: 'opus' });
    expect(await Promise.all([call, all[0].joined[0]].map(({ ended }) => ended))).toEqual(
      Array(2).fill('ended-by-administrator'),
    );
    const next = await alice.call('changing');
    await until(() => all.every(({ calls }) => calls.length === 1));
    expect([next, all[0].calls[0]].map(({ info }) => info.isEncrypted)).toEqual([undefined, undefined]);
  });
});

test('a private call is encrypted if the caller asks, with a floor or without, and fails if it cannot be', async () => {
  const packets = [];
  const alice = await handset('alice', undefined, { preEstablished: true });
  const bob = await handset('bob', undefined, { preEstablished: true, through: recordingInto(packets) });
  await system.handset('carol');
  expect(await refusalOf(alice.callUser('carol', { encrypted: true }))).toMatchObject({
    reason: 'encryption-required',
  });

  for (const duplex of [false, true]) {
    const calls = [await alice.callUser('bob', { encrypted: true, duplex }), await until(() => bob.calls[0])];
    const heard = calls.map(() => []);
    for (const [index, call] of calls.entries())
      call.on('frame', ({ payload }) => heard[index].push(Uint8Array.from(payload)));
    for (const [index, call] of calls.entries()) await say(call, numberedFrames(5, index));
    await until(() => heard.flat().length === 10);
    expect(heard).toEqual([numberedFrames(5, 1), numberedFrames(5, 0)]);
    expect(calls.map(({ info }) => info.isEncrypted)).toEqual([true, true]);
    await calls[0].hangUp();
    await calls[1].ended;
  }
  const onTheWire = Buffer.concat(packets.flatMap(({ kind, octets }) => (kind === 'rtp' ? octets : [])));
  expect([speechIn(packets).length, numberedFrames(5, 1).some((frame) => onTheWire.includes(frame))]).toEqual([
    10,
    false,
  ]);

  await alice.callUser('bob');
  await expect(alice.callUser('bob', { encrypted: true })).rejects.toThrow('not encrypted');
});

test('encrypted groups are merged under a key of their own, and not with clear ones', async () => {
  const [alice, bob] = [await handset('alice', 'red'), await handset('bob', 'blue', { preEstablished: true })];
  const [carol, onAir] = [await handset('carol', 'red'), await crowd('blue', 2)];
  expect(await refusalOf(alice.regroup('mixed', { template: 'red', groups: ['red', 'clear'] }))).toMatchObject({
    reason: 'regroup-mixes-encryption',
  });
  const calls = [await alice.call('red'), await bob.call('blue')];
  const all = [bob, carol, ...onAir];
  await until(() => all.every((client) => client.calls.length === 1));
  await alice.regroup('both', { template: 'red', groups: ['red', 'blue'] });
  await until(() => [alice, ...all].every((client) => client.calls[0]?.group === 'both'));
  await say(calls[0], numberedFrames(10));
  await allHave(all, 1);
  for (const client of all) expect(heardBy(client)).toEqual([{ talker: 'alice', payloads: numberedFrames(10) }]);
  const [merged] = await keysOf('air-3', 'both');
  await alice.removeRegroup('both');
  await until(() => calls[0].group === 'red' && carol.calls[0]?.group === 'red');
  await say(calls[0], numberedFrames(10, 1));
  await allHave([carol], 2);
  expect(heardBy(carol)[1].payloads).toEqual(numberedFrames(10, 1));

  await alice.regroup('both', { template: 'red', users: [...members, 'outsider'] });
  expect((await keysOf('outsider', 'both')).map(({ id }) => id === merged.id)).toEqual([false]);
  await alice.removeRegroup('both');
});

test('an open channel is heard on the bearer, where each burst is a call', async () => {
  const [alice, all] = [await handset('alice', 'yard'), await crowd('yard', 2)];
  await until(async () => (await system.api.calls()).find(({ id }) => id === 'yard')?.broadcast);
  const late = await listener(system, 'air-3', [], TLS);
  await late.affiliate('yard');
  all.push(late);
  for (const burst of [0, 1]) {
    await say(alice.calls[0], numberedFrames(10, burst));
    await allHave(all, burst + 1);
    expect(await late.joined[burst].ended).toBe('ceased');
    for (const client of all)
      expect(heardBy(client)[burst]).toEqual({ talker: 'alice', payloads: numberedFrames(10, burst) });
  }
});

test('a handset behind a relay takes part', async () => {
  const site = new Site(system);
  const relay = await site.handset('carol', { ...TLS, profile: { relay: { betweenHandsets: false } } });
  relay.relay();
  const [alice, bob] = [
    await handset('alice', 'fire'),
    await site.handset('bob', { ...TLS, isCovered: false, groups: ['fire'] }),
  ];
  await say(await alice.call('fire', { press: true }), numberedFrames(10));
  await allHave([bob], 1);
  await say(bob.calls[0], numberedFrames(10, 1));
  await allHave([alice], 1);
  expect([bob.mode, bob.heard[0].payloads, alice.heard[0].payloads]).toEqual([
    'relayed',
    numberedFrames(10),
    numberedFrames(10, 1),
  ]);
  await site.close();
});

testWith(chromium)('a browser hears an encrypted call, talks in it, and says that it is encrypted', async () => {
  const [page, alice] = await Promise.all([
    browser.open('desk', '', { ignoreHTTPSErrors: true }),
    handset('alice', 'web'),
  ]);
  await floorSays(page, 'Ready');
  // A call that nobody else is in yet ends at once.
  await until(
    async () =>
      (await alice.call('web').catch(() => undefined)) &&
      (await page.getByText('Encrypted', { exact: true }).isVisible()),
  );
  // Only frames that have been decrypted make a burst, at either end.
  await sayFor(alice, 'web', 0.5);
  await button(page, /^Replay/).waitFor();
  await floorSays(page, 'Ready');
  await page.keyboard.down(' ');
  await afterFrames(alice, 10);
  await page.keyboard.up(' ');
  await allHave([alice], 1);
  expect(alice.heard[0].talker).toBe('desk');
});

test('the command says that a call is encrypted', async () => {
  const bob = await handset('bob', 'fire');
  const command = mcptt(['talk', 'fire', '--as', 'alice', '--state', system.state, '--ca', authority.file]);
  await command.prints(/alice has the floor .*\(opus, encrypted\)/);
  await afterFrames(bob, 1);
  await command.stop();
});

test('a call outlasts kill -9 of its media edge, and its floor has a new key on the other', async () => {
  const packets = [];
  const on = (user) => ({ ...TLS, clientId: clientIdOn(0, user), through: recordingInto(packets) });
  const { clients, calls } = await callOf(system, 'fire', ['alice', 'bob'], {
    handsets: { alice: on('alice'), bob: on('bob') },
  });
  const floorKeys = () => new Set(packets.flatMap((packet) => /a=floor-key:.*/.exec(textOf(packet)) ?? []));
  const frames = [];
  calls[1].on('frame', ({ payload }) => frames.push(Uint8Array.from(payload)));
  const said = await talkDuring(calls[0], async () => {
    await afterFrames(clients[1], 1);
    process.kill(system.processesOf('media-edge')[0].pid, 'SIGKILL');
    await until(() => floorKeys().size === 4);
    await afterFrames(clients[1], 25);
  });
  await until(() => calls[1].talker === undefined && frames.at(-1).join() === said.at(-1).join());
  await say(calls[1], numberedFrames(5, 1));
  await allHave([clients[0]], 1);
  expect([clients[0].heard[0].payloads, clients.map(({ joined }) => joined.length)]).toEqual([
    numberedFrames(5, 1),
    [1, 1],
  ]);
});
