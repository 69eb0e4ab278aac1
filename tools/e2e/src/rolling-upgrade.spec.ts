import { expect, test } from '@jest/globals';
import { SERVICES } from '@mcptt/contracts';
import { callOf } from './testing/calls.js';
import { fleetWith } from './testing/fleet.js';
import { behindNat } from './testing/links.js';
import { header, mcpttInfo, portsIn, RawPhone, sdp } from './testing/raw-phone.js';
import { numberedFrames, say, talkDuring } from './testing/speech.js';
import { useSystem } from './testing/system.js';
import { next, until } from './testing/waiting.js';

const system = useSystem({
  fleet: fleetWith({ fire: { talkLimit: 600, queueTimeout: 600 }, other: {}, third: {}, fourth: { talkLimit: 600 } }),
  args: SERVICES.flatMap((service) => ['--replicas', `${service}=2`]),
  // Nothing here may wait for a lease to run out.
  env: { MCPTT_LEASE_MS: '60000' },
});
// When a talker moves, two edges send their frames, and on a busy machine one may be far behind the other.
const roaming = (user, options) =>
  system.handset(user, { edge: 'any', codecs: ['opus'], jitterBufferMs: 600, ...options });

const numberOf = ([, high, low]) => 256 * high + low;

/** The stack starts it again. */
async function replace(instance, signal = 'SIGTERM') {
  const find = () => system.manifest.processes.find((process) => process.instance === instance);
  const old = find();
  process.kill(old.pid, signal);
  await until(
    async () => find() && find().pid !== old.pid && (await fetch(`${old.health}/readyz`).catch(() => undefined))?.ok,
  );
}

test('every replica of every service is replaced in turn during one burst, and no frame, call or place in the queue is lost', async () => {
  const alice = await roaming('alice', { groups: ['fire'] });
  const listeners = [
    await roaming('bob', { groups: ['fire'], transport: 'udp' }),
    await roaming('carol', { groups: ['fire'], through: behindNat }),
  ];
  const [chief, dave] = [await roaming('chief'), await roaming('dave', { groups: ['fire'], preEstablished: true })];
  const privately = await chief.callUser('dave', { mode: 'automatic', duplex: true });
  const call = await alice.call('fire', { press: true });
  const waiting = await until(() => listeners[0].calls[0]);
  const second = say(waiting, numberedFrames(5, 1));
  await next(waiting, 'queued');

  const said = await talkDuring(call, async () => {
    for (const service of SERVICES) for (const replica of [1, 2]) await replace(`${service}-${replica}`);
  });
  await second;
  await privately.send(numberedFrames(5, 2));
  await until(() => listeners[1].heard.length === 2 && dave.heard.some(({ talker }) => talker === 'chief'));
  await until(() => dave.heard.some(({ talker }) => talker === 'bob'));

  const summaries = listeners.map(({ heard: [{ talker, frames, lost }] }) => ({ talker, frames, lost }));
  expect(summaries).toEqual(new Array(2).fill({ talker: 'alice', frames: said.length, lost: 0 }));
  expect([listeners[0].heard[0].payloads, listeners[1].heard[1].payloads]).toEqual([said, numberedFrames(5, 1)]);
  expect([alice, ...listeners, chief, dave].map(({ joined }) => joined.map(({ isActive }) => isActive))).toEqual([
    [true],
    [true],
    [true],
    [true],
    [true, true],
  ]);
  expect(await call.upgrade('emergency')).toBe('emergency');
}, 240_000);

test.each([
  { victims: ['sip-edge-1', 'floor-control-1', 'floor-control-2'], isWhole: true },
  { victims: ['media-edge-1', 'media-edge-2'], isWhole: false },
])(
  'with $victims killed in mid-burst, all stay in the call, and talker and queue go on',
  async ({ victims, isWhole }) => {
    const ways = { alice: {}, bob: {}, carol: { transport: 'udp' }, dave: { preEstablished: true } };
    const { clients, calls } = await callOf(system, 'fourth', Object.keys(ways), {
      press: true,
      handsets: Object.fromEntries(
        Object.entries(ways).map(([user, way]) => [user, { edge: 'any', codecs: ['opus'], ...way }]),
      ),
    });
    let reconnected = 0;
    for (const client of clients) client.on('reconnected', () => reconnected++);
    const second = say(calls[1], numberedFrames(5, 1));
    await next(calls[1], 'queued');

    const [start, latest] = [performance.now(), [0, 0]];
    calls.slice(2).forEach((call, index) => call.on('frame', ({ payload }) => (latest[index] = numberOf(payload))));
    const said = await talkDuring(calls[0], async () => {
      for (const victim of victims) {
        await replace(victim, 'SIGKILL');
        // It may be back before its legs have moved, so wait for a frame that had yet to be said.
        const saidAtMost = (performance.now() - start) / 20 + 25;
        await until(() => latest.every((number) => number > saidAtMost));
      }
    });
    await second;

    const listeners = clients.slice(2);
    await until(() => listeners.every(({ heard }) => heard.at(-1)?.talker === 'bob'));
    const expected = [...(isWhole ? said : said.slice(-25)), ...numberedFrames(5, 1)];
    for (const { heard } of listeners)
      expect(heard.flatMap(({ payloads }) => payloads).slice(-expected.length)).toEqual(expected);
    expect(clients.map(({ joined }) => joined.map(({ isActive }) => isActive))).toEqual(new Array(4).fill([true]));
    expect(reconnected).toBe(isWhole ? 4 : 0);
  },
);

test('a standard client is moved to another media edge by re-INVITE', async () => {
  const phone = await RawPhone.registered(system, 'carol', ['other']);
  const call = await (await roaming('alice', { groups: ['other'] })).call('other');
  const invite = await phone.take(/^INVITE /);
  phone.respond(invite, 200, sdp(phone));
  const edges = system.processesOf('media-edge');
  const old = edges[portsIn(invite).speech - system.portBase < 464 ? 0 : 1];
  await phone.take(/^ACK /);
  process.kill(old.pid, 'SIGTERM');

  const again = await phone.take(/^INVITE [^]*CSeq: 2 /);
  phone.respond(again, 200, sdp(phone));
  expect([header(again, 'Call-ID'), portsIn(again).speech === portsIn(invite).speech]).toEqual([
    header(invite, 'Call-ID'),
    false,
  ]);
  await until(() => !system.manifest.processes.some(({ pid }) => pid === old.pid));
  await say(call, numberedFrames(5));
  expect(phone.speech.received.map((octets) => Uint8Array.from(octets.subarray(12)))).toEqual(numberedFrames(5));
  await phone.logOff();
});

test('a standard client whose SIP edge is killed keeps its voice, and is invited again once it has registered at another', async () => {
  await until(async () => (await system.metric('media-edge', 'media_legs').catch(() => [])).length === 2);
  const phone = await RawPhone.registered(system, 'carol', ['third']);
  const call = await (await roaming('alice', { groups: ['third'] })).call('third');
  const invite = await phone.take(/^INVITE /);
  phone.respond(invite, 200, sdp(phone));
  await phone.take(/^ACK /);
  await until(async () => (await system.api.calls()).find(({ id }) => id === 'third').participants.includes('carol'));
  phone.server = system.manifest.sipEdges[1].udp;
  const replaced = replace('sip-edge-1', 'SIGKILL');
  await phone.request('REGISTER', {}, [mcpttInfo({ 'mcptt-access-token': await system.api.accessToken('carol') })]);
  await say(call, numberedFrames(5));
  await replaced;

  const again = await phone.take(new RegExp(`^INVITE (?![^]*${header(invite, 'Call-ID')})`));
  phone.respond(again, 200, sdp(phone));
  await say(call, numberedFrames(5, 1));
  const heard = phone.speech.received.map((octets) => Uint8Array.from(octets.subarray(12)));
  expect(heard).toEqual([...numberedFrames(5), ...numberedFrames(5, 1)]);
});

test('no service has logged an error', () => {
  expect(system.errors).toEqual([]);
});
