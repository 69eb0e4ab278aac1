// A client that knows nothing of ours: its SIP is text, and its packets are bytes worked out from the standard.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { fleetWith } from './testing/fleet.js';
import { phoneOver } from './testing/raw-links.js';
import {
  header,
  mcpttInfo,
  openPort,
  portsIn,
  presence,
  RawPhone,
  refusalIn,
  sdp,
  statusOf,
} from './testing/raw-phone.js';
import { numberedFrames, say } from './testing/speech.js';
import { useSystem } from './testing/system.js';
import { sleep, until } from './testing/waiting.js';

const fleet = fleetWith({
  fire: {},
  off: { disabled: true },
  chat: { type: 'chat' },
  unmixed: { type: 'chat' },
  quiet: { members: ['alice', { id: 'bob', receiveOnly: true }] },
  pair: { type: 'chat', maxParticipants: 2 },
  ...Object.fromEntries(
    ['implicit', 'explicit', 'invited', 'running', 'ringing', 'spoof', 'aimed', 'noise', 'narrow'].map((id) => [
      id,
      {},
    ]),
  ),
});
const system = useSystem({ fleet, env: { MCPTT_AMR_WB_ENCODER: 'no-such-library.so' } });

const hex = (text) => Buffer.from(text.replace(/ /g, ''), 'hex');
const rtp = (sequence, payload) =>
  Buffer.concat([hex('8068'), Buffer.of(0, sequence), hex('00000000 0000002a'), payload]);
const floorMessage = (phone, subtype) =>
  until(() => phone.floor.received.find((octets) => (octets[0] & 0x1f) === subtype));
const opus = { codecs: ['opus'] };

describe('an INVITE is refused', () => {
  test.each([
    ['for an unknown group', 'alice', [], 'nowhere', {}, [404, 113]],
    ['for a disabled group', 'alice', [], 'off', {}, [403, 115]],
    ['from a user who is no member', 'outsider', [], 'fire', {}, [403, 116]],
    ['for a chat call to a prearranged group', 'alice', ['fire'], 'fire', { type: 'chat' }, [404, 117]],
    ['for a prearranged call to a chat group', 'alice', [], 'chat', {}, [404, 118]],
    ['from a member who may only listen', 'bob', ['quiet'], 'quiet', {}, [403, 119]],
    ['from a member who is not affiliated', 'alice', [], 'fire', {}, [403, 120]],
    ['without a codec that we know', 'alice', ['fire'], 'fire', { codec: 'GSM/8000' }, [488, NaN]],
    ['without floor control', 'alice', ['fire'], 'fire', { floor: undefined }, [488, NaN]],
    [
      'with too short a session',
      'alice',
      ['fire'],
      'fire',
      { headers: { Supported: 'timer', 'Session-Expires': 30 } },
      [422, NaN],
    ],
  ])('%s', async (_name, user, groups, group, options, refusal) => {
    const phone = await RawPhone.registered(system, user, groups);
    expect(refusalIn(await phone.invite(group, options))).toEqual(refusal);
    await phone.logOff();
  });

  test('when the call is full', async () => {
    for (const user of ['bob', 'carol']) await (await system.handset(user)).call('pair');
    expect(refusalIn(await (await RawPhone.registered(system, 'dave')).invite('pair', { type: 'chat' }))).toEqual([
      486, 122,
    ]);
  });
});

describe("a caller's identity", () => {
  test('cannot be borrowed by writing it in the headers', async () => {
    await system.handset('chief', { groups: ['spoof'] });
    const impostor = await RawPhone.open(system, 'chief');
    const headers = { 'P-Asserted-Identity': '<sip:chief@example.org>' };
    expect(refusalIn(await impostor.invite('spoof', { headers }))).toEqual([404, 141]);
  });

  test('is that of the token, whatever the request says', async () => {
    const bob = await system.handset('bob', { groups: ['spoof'] });
    const phone = await RawPhone.registered(system, 'dave', ['spoof']);
    const headers = { 'P-Asserted-Identity': '<sip:chief@example.org>' };
    const info = { 'mcptt-calling-user-id': 'sip:chief@example.org' };
    await phone.invite('spoof', { headers, info, options: 'mc_implicit_request' });
    await until(() => bob.calls[0]?.talker);
    expect([bob.calls[0].info.caller, bob.calls[0].talker]).toEqual(['dave', 'dave']);
  });
});

describe('a standard client', () => {
  test('is granted the floor in the answer to its INVITE, and is heard from its first packet', async () => {
    const bob = await system.handset('bob', { groups: ['implicit'] });
    const phone = await RawPhone.registered(system, 'alice', ['implicit']);
    const answer = await phone.invite('implicit', {
      options: 'mc_priority=9;mc_granted;mc_implicit_request',
      headers: { Supported: 'timer' },
    });
    expect(answer).toMatch(/^a=fmtp:MCPTT mc_priority=5;mc_granted;mc_implicit_request;mc_ssrc=\d+\r$/m);
    expect([header(answer, 'Require'), header(answer, 'Session-Expires')]).toEqual(['timer', '1800;refresher=uac']);
    expect(header(answer, 'Contact')).toMatch(/;isfocus$/);

    numberedFrames(5).forEach((payload, index) => phone.speech.send(rtp(index, payload), portsIn(answer).speech));
    expect(statusOf(await phone.hangUp(answer))).toBe(200);

    await until(() => bob.heard.length === 1);
    expect(bob.heard).toMatchObject([{ talker: 'alice', payloads: numberedFrames(5) }]);
  });

  test('is not relayed before it has the floor, and then gets Granted, Ack and Idle', async () => {
    const bob = await system.handset('bob', { groups: ['explicit'] });
    const phone = await RawPhone.registered(system, 'alice', ['explicit']);
    const ports = portsIn(await phone.invite('explicit'));
    await floorMessage(phone, 5);

    phone.speech.send(rtp(0, hex('badbad')), ports.speech);
    expect((await floorMessage(phone, 6)).subarray(8)).toEqual(hex('4d435054 02020003'));
    phone.floor.send(hex('80cc0002 0000002a 4d435054'), ports.floor);
    //                                                       "MCPT"   30 s     SSRC 42           priority normal, queueing
    expect((await floorMessage(phone, 1)).subarray(8)).toEqual(
      hex('4d435054 0102001e 0e060000 002a0000 00020500 0d028400'),
    );
    phone.speech.send(rtp(1, hex('600d600d')), ports.speech);
    phone.floor.received.length = 0;
    phone.floor.send(hex('94cc0002 0000002a 4d435054'), ports.floor);

    expect((await floorMessage(phone, 10)).subarray(8)).toEqual(hex('4d435054 0a020002 0c020400'));
    await floorMessage(phone, 5);
    await until(() => bob.heard.length === 1);
    expect(bob.heard).toMatchObject([{ payloads: [Uint8Array.from(hex('600d600d'))] }]);
  });

  test('is invited again and again over UDP until it answers, and hears everything under its own payload type', async () => {
    const alice = await system.handset('alice', { groups: ['invited'], ...opus });
    const phone = await RawPhone.registered(system, 'bob', ['invited']);
    const call = await alice.call('invited', { press: true });
    await say(call, numberedFrames(5));

    const invite = await phone.take(/^INVITE/);
    expect(await phone.take(/^INVITE/)).toBe(invite);
    expect(invite).toContain('<mcptt-calling-user-id type="Normal"><mcpttURI>sip:alice@example.org</mcpttURI>');
    phone.respond(invite, 200, sdp(phone));
    await phone.take(/^ACK/);

    await until(() => phone.speech.received.length === 5);
    expect(phone.speech.received.map((octets) => [octets[1] & 0x7f, Uint8Array.from(octets.subarray(12))])).toEqual(
      numberedFrames(5).map((payload) => [104, payload]),
    );
    expect((await floorMessage(phone, 2)).toString()).toContain('sip:alice@example.org');
    await call.hangUp();
    expect(header(await phone.take(/^BYE/), 'Reason')).toContain('too-few-participants');
  });

  test('that calls a running group joins it with warning 123, and its implicit request is not taken', async () => {
    const [alice] = await Promise.all(
      ['alice', 'bob'].map((user) => system.handset(user, { groups: ['running'], ...opus })),
    );
    const phone = await RawPhone.registered(system, 'carol', ['running']);
    await alice.call('running');
    phone.respond(await phone.take(/^INVITE/), 486);
    await phone.take(/^ACK/);

    const answer = await phone.invite('running', { options: 'mc_granted;mc_implicit_request' });
    expect(refusalIn(answer)).toEqual([200, 123]);
    expect(answer).not.toContain('mc_');
  });

  test('that has only AMR-WB is refused a call in Opus, by a server that has said at its start that it cannot encode that', async () => {
    expect(system.up.stdout).toContain('AMR-WB cannot be transcoded');
    await (await system.handset('alice', { groups: ['unmixed'], ...opus })).call('unmixed', { type: 'chat' });
    const phone = await RawPhone.registered(system, 'carol');
    const refused = await phone.invite('unmixed', { type: 'chat', codec: 'AMR-WB/16000' });
    expect(statusOf(refused)).toBe(488);
    expect(header(refused, 'Warning')).toContain('the call uses opus, and the server has no AMR-WB encoder');
    await phone.logOff();
  });

  test('that is still ringing when the call ends gets a CANCEL', async () => {
    const alice = await system.handset('alice', { groups: ['ringing'] });
    const phone = await RawPhone.registered(system, 'bob', ['ringing']);
    const call = await alice.call('ringing');
    const invite = await phone.take(/^INVITE/);
    phone.respond(invite, 180);
    await call.hangUp();
    expect(header(await phone.take(/^CANCEL/), 'Via')).toBe(header(invite, 'Via'));
  });
});

test('SDP cannot aim voice at another host, and a stranger can neither hear nor talk', async () => {
  const [alice, bob] = await Promise.all(
    ['alice', 'bob'].map((user) => system.handset(user, { groups: ['aimed'], ...opus })),
  );
  const [victim, stranger] = [await openPort('127.0.0.2'), await openPort('127.0.0.3')];
  const phone = await RawPhone.registered(system, 'dave', ['aimed']);
  const ports = portsIn(await phone.invite('aimed', { host: '127.0.0.2', speech: victim, floor: victim }));
  const call = await until(() => alice.calls[0]);

  await call.press();
  stranger.send(hex('80cc0002 0000002a 4d435054'), ports.floor);
  stranger.send(rtp(1, hex('badbad')), ports.speech);
  await say(call, numberedFrames(10));

  await until(() => bob.heard.length === 1);
  expect(bob.heard).toMatchObject([{ payloads: numberedFrames(10) }]);
  expect([victim.received, stranger.received]).toEqual([[], []]);
});

describe('the SIP edge', () => {
  test('answers OPTIONS to where it came from, and a keep-alive with its pong', async () => {
    const phone = await RawPhone.open(system, 'alice');
    const response = await phone.request('OPTIONS', { Via: 'SIP/2.0/UDP 192.0.2.9:5060;rport;branch=z9hG4bKnat' });
    expect(header(response, 'Via')).toContain(`received=127.0.0.1;rport=${phone.sip.port}`);
    expect(header(response, 'Allow')).toContain('PUBLISH');
    phone.sip.send('\r\n\r\n', phone.server);
    expect(await phone.take(/^\r\n$/)).toBe('\r\n');
  });

  test('reads a message that TCP has split, and two that it has joined', async () => {
    const phone = await RawPhone.open(system, 'alice');
    const socket = connect(system.manifest.sip.tcp, '127.0.0.1').setNoDelay();
    let answers = '';
    await once(
      socket.on('data', (text) => (answers += text)),
      'connect',
    );
    const register = phone.compose('REGISTER', {}, [
      mcpttInfo({ 'mcptt-access-token': await system.api.accessToken('alice') }),
    ]);
    socket.write(register.slice(0, 50));
    await sleep(30);
    socket.write(register.slice(50, -20));
    await sleep(30);
    socket.write(register.slice(-20) + phone.compose('OPTIONS') + phone.compose('OPTIONS'));

    await until(() => answers.match(/^SIP/gm)?.length === 3);
    socket.destroy();
    expect(answers.match(/^SIP.*/gm)).toEqual(Array(3).fill('SIP/2.0 200 OK'));
  });

  test.each([
    ['without a Call-ID', { 'Call-ID': undefined }, [], 'Call-ID is missing'],
    ['with XML that is cut short', {}, [['application/vnd.3gpp.mcptt-info+xml', '<mcpttinfo><a>']], 'not usable XML'],
    ['with words for an expiry', { Expires: 'soon' }, [], 'Expires is not a whole number'],
  ])('answers 400, and says why, to a REGISTER %s', async (_name, headers, parts, cause) => {
    const response = await (await RawPhone.open(system, 'alice')).request('REGISTER', headers, parts);
    expect([statusOf(response), header(response, 'Warning')]).toEqual([400, expect.stringContaining(cause)]);
  });
});

test('noise on every port is counted and dropped, while a burst goes through whole', async () => {
  const [alice, bob] = await Promise.all(
    ['alice', 'bob'].map((user) => system.handset(user, { groups: ['noise'], ...opus })),
  );
  const phone = await RawPhone.registered(system, 'dave', ['noise']);
  const ports = portsIn(await phone.invite('noise'));
  const malformed = () =>
    Promise.all([
      system.total('sip-edge', 'sip_malformed_total'),
      system.total('media-edge', 'media_packets_dropped_total{cause="malformed"'),
    ]);
  const [before, pids] = [await malformed(), system.manifest.processes];

  const talking = say(await until(() => alice.calls[0]), numberedFrames(50));
  for (const octets of fc.sample(fc.uint8Array({ minLength: 4, maxLength: 300, size: 'max' }), {
    seed: 380,
    numRuns: 100,
  })) {
    phone.sip.send(octets, phone.server);
    phone.speech.send(octets, ports.speech);
    phone.floor.send(Buffer.concat([hex('80cc'), octets]), ports.floor);
    await sleep(2);
  }
  await talking;

  await until(() => bob.heard.length === 1);
  expect(bob.heard).toMatchObject([{ payloads: numberedFrames(50) }]);
  const after = await malformed();
  expect(after[0] - before[0]).toBe(100);
  expect(after[1] - before[1]).toBeGreaterThan(100);
  expect([system.manifest.processes, system.errors]).toEqual([pids, []]);
});

test('a 4 kB multipart INVITE sets up a call between UDP clients whose links drop datagrams above 1,300 octets', async () => {
  const dropped = [];
  const onNarrowLink = async (user) => {
    const phone = await RawPhone.open(system, user);
    const { socket, received, send } = phone.sip;
    const fits = (datagram) => datagram.length <= 1300 || !dropped.push(`${datagram}`);
    socket.removeAllListeners('message').on('message', (octets) => fits(octets) && received.push(octets));
    phone.sip.send = (text, port) => fits(text) && send(text, port);
    const token = mcpttInfo({ 'mcptt-access-token': await system.api.accessToken(user) });
    const Route = header(await phone.request('REGISTER', {}, [token]), 'Service-Route');
    await phone.request('PUBLISH', { Event: 'presence' }, [presence(user, ['narrow'])]);
    return Object.assign(phone, { Route });
  };
  const [alice, bob] = [await onNarrowLink('alice'), await onNarrowLink('bob')];
  const listener = createServer().listen(bob.sip.port, '127.0.0.1');
  const arriving = once(listener, 'connection');

  // RFC 3261 18.1.1: each end takes TCP for a large request, and UDP again for the small ones.
  const byTcp = await phoneOver('tcp', system, 'alice');
  const answer = await byTcp.request('INVITE', { Route: alice.Route }, [
    mcpttInfo({ 'session-type': 'prearranged', 'mcptt-request-uri': 'sip:narrow@example.org' }),
    sdp(alice),
    ['text/plain', 'x'.repeat(3500)],
  ]);
  expect(statusOf(answer)).toBe(200);
  alice.sip.send(alice.compose('ACK', alice.inDialog(answer, '1 ACK')), alice.server);
  const [socket] = await arriving;
  const invitation = String((await once(socket, 'data'))[0]);
  expect(invitation.length).toBeGreaterThan(1300);
  Object.assign(new RawPhone(), bob, { sip: { ...bob.sip, send: (text) => socket.write(text) } }).respond(
    invitation,
    200,
    sdp(bob),
  );
  await bob.take(/^ACK/);

  expect(statusOf(await alice.hangUp(answer))).toBe(200);
  await bob.take(/^BYE/);
  expect(dropped).toEqual([]);
  await Promise.all([alice.logOff(), bob.logOff()]);
  socket.destroy();
  listener.close();
});

test('a UDP client may send a large re-INVITE over a new connection, and end the call there', async () => {
  const alice = await RawPhone.registered(system, 'alice');
  const answer = await alice.invite('chat', { type: 'chat' });
  const byTcp = await phoneOver('tcp', system, 'alice');
  const parts = [sdp(alice), ['text/plain', 'x'.repeat(1000)]];
  expect(statusOf(await byTcp.request('INVITE', alice.inDialog(answer, '2 INVITE'), parts))).toBe(200);
  byTcp.sip.send(byTcp.compose('ACK', alice.inDialog(answer, '2 ACK')));
  expect(statusOf(await byTcp.hangUp(answer))).toBe(200);
  await alice.logOff();
});
