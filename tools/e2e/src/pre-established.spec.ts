import { describe, expect, test } from '@jest/globals';
import { fleetWith } from './testing/fleet.js';
import { behindNat, intercepted, recordingInto, textOf } from './testing/links.js';
import { header, mcpttInfo, portsIn, RawPhone, refusalIn, sdp, statusOf } from './testing/raw-phone.js';
import { numberedFrames, say } from './testing/speech.js';
import { useSystem } from './testing/system.js';
import { next, until } from './testing/waiting.js';

const groups = { fire: {}, brief: { hangTime: 0.5 }, second: {}, urgent: {}, raw: {}, closed: { members: ['chief'] } };
const system = useSystem({ fleet: fleetWith(groups), args: ['--replicas', 'media-edge=2'] });
const ready = (user, groups, options = {}) => system.handset(user, { groups, preEstablished: true, ...options });
const requestsIn = (packets) => packets.flatMap((packet) => /^(INVITE|REFER|BYE) /.exec(textOf(packet))?.[1] ?? []);
const isSessionControl = ({ octets }) => Buffer.from(octets).toString('latin1', 8, 12) === 'MCPC';

test('one call after another goes over the session without an INVITE, with every frame, also behind NAT', async () => {
  const packets = [];
  const through = (network) => recordingInto(packets)(behindNat(network));
  const [alice, bob] = [await ready('alice', ['brief'], { through }), await ready('bob', ['brief'], { through })];
  packets.length = 0;
  for (const [round, [talker, listener]] of [
    [alice, bob],
    [bob, alice],
    [alice, bob],
  ].entries()) {
    const call = await talker.call('brief', { press: true });
    await say(call, numberedFrames(10, round));
    expect([await call.ended, await listener.joined.at(-1).ended]).toEqual(['hang-time', 'hang-time']);
    expect(listener.heard.at(-1)).toMatchObject({ talker: talker.user, payloads: numberedFrames(10, round) });
  }
  expect(requestsIn(packets)).toEqual(['REFER', 'REFER', 'REFER']);
});

test('a lost Connect is repeated, and the listener still gets the first frame', async () => {
  let losses = 2;
  const through = intercepted(
    (packet, forward) => (isSessionControl(packet) && losses-- > 0) || forward(packet.octets),
  );
  const [alice, bob] = [await system.handset('alice'), await ready('bob', [], { through })];
  await say(await alice.callUser('bob', { mode: 'automatic', press: true }), numberedFrames(10));
  await until(() => bob.heard.length === 1);
  expect([losses < 0, bob.heard[0].payloads, bob.calls[0].info.peer]).toEqual([true, numberedFrames(10), 'alice']);
});

test('a second call goes by INVITE, and leaving by REFER frees the session', async () => {
  const packets = [];
  const alice = await ready('alice', ['fire', 'second'], { through: recordingInto(packets) });
  await Promise.all(['bob', 'carol'].map((user) => system.handset(user, { groups: ['fire', 'second'] })));
  packets.length = 0;
  const first = await alice.call('fire');
  await alice.call('second');
  await first.hangUp();
  expect((await (await alice.rejoin(first)).press()).granted).toBe(true);
  expect(requestsIn(packets)).toEqual(['REFER', 'INVITE', 'REFER', 'REFER']);
});

test('a call over a session can be made urgent, and the others over theirs are told', async () => {
  const [alice, bob] = [await ready('alice', ['urgent']), await ready('bob', ['urgent'])];
  const call = await alice.call('urgent');
  const told = next(await until(() => bob.calls[0]), 'urgency');
  expect([await call.upgrade('emergency'), await told]).toEqual(['emergency', 'emergency']);
});

test('a REFER is refused as its INVITE would be, and the session stays usable', async () => {
  const [alice] = [await ready('alice', []), await system.handset('bob')];
  await expect(alice.call('closed')).rejects.toMatchObject({ status: 403, code: 116 });
  expect((await alice.callUser('bob', { mode: 'automatic' })).isActive).toBe(true);
});

describe('a client that shares no code with ours', () => {
  async function establish(user) {
    const phone = await RawPhone.registered(system, user, ['raw']);
    const answer = await phone.request('INVITE', {}, [sdp(phone)]);
    phone.sip.send(phone.compose('ACK', phone.inDialog(answer, '1 ACK')), phone.server);
    return { phone, answer, uri: phone.inDialog(answer).uri };
  }
  function referTo(phone, uri, group) {
    const [type, body] = mcpttInfo({ 'session-type': 'prearranged' });
    const entry = `sip:${group}@example.org?Content-Type=${encodeURIComponent(type)}&amp;body=${encodeURIComponent(body)}`;
    const list = `<resource-lists><list><entry uri="${entry}"/></list></resource-lists>`;
    const headers = { uri, 'Refer-To': '<cid:t@x>', 'Refer-Sub': 'false', Require: 'multiple-refer' };
    return phone.request('REFER', headers, [['application/resource-lists+xml', list]]);
  }
  const startingWith = (port, octet) =>
    until(() => port.received.find((octets) => octets[0] === octet && isSessionControl({ octets })));

  test('gets Connect after its REFER, and Disconnect when the call ends', async () => {
    const bob = await system.handset('bob', { groups: ['raw'], codecs: ['opus'] });
    const { phone, answer, uri } = await establish('dave');
    const accepted = await referTo(phone, uri, 'raw');
    expect([statusOf(accepted), header(accepted, 'Refer-Sub')]).toEqual([200, 'false']);
    // Subtype 0 with the ack bit. Then the session identity, of type 3, the group, and m-lines 1 and 2.
    const connect = (await startingWith(phone.floor, 0x90)).toString('hex', 12);
    const text = (words) => Buffer.from(words).toString('hex');
    expect(connect).toMatch(new RegExp(`^01..03${text('sip:call-')}.*0313${text('sip:raw@example.org')}(00)*00020102`));
    phone.floor.send(Buffer.from('82cc0003000000014d43504306020000', 'hex'), portsIn(answer).floor);
    expect(statusOf(await referTo(phone, uri, 'raw'))).toBe(486);

    await (await until(() => bob.calls[0])).hangUp();
    // Reason Cause 5: too few are left.
    expect((await startingWith(phone.floor, 0x91)).toString('hex')).toMatch(/07020005$/);
    expect(statusOf(await phone.hangUp(answer))).toBe(200);
    await phone.logOff();
  });

  test("cannot use another's session, nor name a group that does not exist", async () => {
    const [{ phone, answer, uri }, other] = [await establish('dave'), await RawPhone.registered(system, 'carol')];
    expect(statusOf(await referTo(other, uri, 'raw'))).toBe(481);
    expect(refusalIn(await referTo(phone, uri, 'nowhere'))).toEqual([404, 113]);
    await phone.hangUp(answer);
  });
});

test('the SDK makes a new session when its media edge has gone', async () => {
  const packets = [];
  const alice = await ready('alice', [], { through: recordingInto(packets) });
  const berths = await system.metric('media-edge', 'media_berths');
  process.kill(system.processesOf('media-edge')[berths.indexOf(1)].pid, 'SIGTERM');
  await until(() => requestsIn(packets).join() === 'INVITE,BYE,INVITE');
  await until(async () => (await system.total('sip-edge', 'sip_pre_established')) === 1);
  await alice.close();
});

test('nothing is left, and no service has logged an error', async () => {
  await until(async () => (await system.total('media-edge', 'media_berths').catch(() => 1)) === 0);
  expect([await system.total('sip-edge', 'sip_pre_established'), system.errors]).toEqual([0, []]);
});
