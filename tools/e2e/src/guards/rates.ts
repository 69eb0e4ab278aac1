import { createHash } from 'node:crypto';
import { expect, test } from '@jest/globals';
import { askApi } from '../testing/api.js';
import { openWebSocket, phoneOver } from '../testing/raw-links.js';
import { header, mcpttInfo, portsIn, statusOf } from '../testing/raw-phone.js';
import { until } from '../testing/waiting.js';
import { answerIn, requestOf, SETTINGS, signedIn, watchLimit, withToken } from './terms.js';

const alert = (value) => [mcpttInfo({ 'mcptt-request-uri': 'sip:side@example.org', 'alert-ind': value })];
const EMERGENCY = { 'emergency-ind': 'true' };
const OVERLOADED = '503 the SIP edge is overloaded';

/** Sends them in one piece, and resolves to the answers by method. */
async function flood(phone, ...batches) {
  const texts = batches.flatMap(([count, ...request]) =>
    Array.from({ length: count }, () => phone.compose(...request)),
  );
  phone.sip.send(texts.join(''));
  const finals = () => phone.sip.received.filter((text) => statusOf(text) >= 200);
  await until(() => finals().length === texts.length);
  const answers = finals().map((text) => `${header(text, 'CSeq').slice(2)} ${answerIn(text)}`);
  phone.sip.received.length = 0;
  return new Set(answers);
}

export function rates(system) {
  test("a client may send a thousand requests at once; past that, only a member's emergency is taken", async () => {
    const refusals = await watchLimit(system, 'sip-edge', 'request-rate');
    const tooMany = '480 too many requests from this client';
    const stranger = await phoneOver('tcp', system, 'carol');
    expect([await flood(stranger, [1000, 'OPTIONS']), await refusals()]).toEqual([new Set(['OPTIONS 200']), 0]);
    expect(await flood(stranger, [1000, 'OPTIONS'], [50, 'MESSAGE', {}, alert(true)])).toContain(`MESSAGE ${tooMany}`);

    const member = await signedIn('tcp', system, 'carol');
    expect(await flood(member, [2000, 'OPTIONS'], [20, 'MESSAGE', {}, alert(true)])).toEqual(
      new Set(['OPTIONS 200', `OPTIONS ${tooMany}`, 'MESSAGE 200']),
    );
    expect(await refusals()).toBeGreaterThan(0);
    await until(async () => statusOf(await member.request('MESSAGE', {}, alert(false))) === 200);
    await until(async () => statusOf(await member.logOff()) === 200);
  });

  test('a client may show twenty bad tokens, and its neighbour at the same address is not held to blame', async () => {
    const refusals = await watchLimit(system, 'sip-edge', 'sign-in');
    const phone = await phoneOver('tcp', system, 'carol');
    const guesses = (count) => flood(phone, [count, 'REGISTER', {}, withToken('a.guess.')]);
    expect(await guesses(20)).toEqual(
      new Set(['REGISTER 403 101 service authorisation failed: the token is not ours']),
    );
    await until(async () => (await guesses(1)).has('REGISTER 480 too many failed sign-ins'));
    expect(await refusals()).toBe(1);
    await (await signedIn('tcp', system, 'carol')).logOff();
  });

  test("a phone's password may be guessed at ten times, though each guess comes by a new WebSocket", async () => {
    await system.api.setPhonePassword('outsider', 'the right one');
    const md5 = (...parts) => createHash('md5').update(parts.join(':')).digest('hex');
    const register = async (password) => {
      const phone = await phoneOver('ws', system, 'outsider');
      const [, nonce] = /nonce="(.*?)"/.exec(await phone.request('REGISTER'));
      const response = md5(md5('outsider', 'example.org', password), nonce, md5('REGISTER', 'sip:a'));
      const Authorization = `Digest username="outsider", realm="example.org", nonce="${nonce}", uri="sip:a", response="${response}"`;
      return answerIn(await phone.request('REGISTER', { Authorization }));
    };
    for (let count = 0; count < 9; count++) expect(await register('a guess')).toMatch(/the password is wrong$/);
    expect(await register('the right one')).toBe('200');
    await register('a guess');
    expect(await register('the right one')).toMatch(/^403 .*too many wrong passwords/);
    expect(await system.total('registration', 'limit_refusals_total{limit="sign-in"')).toBe(1);
    await system.api.setPhonePassword('outsider', undefined);
  });

  test("the console's password may be guessed at ten times", async () => {
    const refusals = await watchLimit(system, 'admin', 'sign-in');
    const guess = async () =>
      (await askApi(system, '', 'POST', '/v1/sessions', { user: 'dave', password: 'x' })).status;
    const statuses = await Promise.all(Array.from({ length: 11 }, guess));
    expect([statuses.sort(), await refusals()]).toEqual([[...Array(10).fill(401), 429], 1]);
  });

  test('a leg may send fifty floor messages in a second, and a tunnel 4,000 frames', async () => {
    const phone = await signedIn('udp', system, 'carol', ['side']);
    const { floor } = portsIn(await phone.invite('side', { type: 'chat' }));
    // Floor Release, asking for an Ack.
    const release = (count) => {
      while (count-- > 0) phone.floor.send(Buffer.from('94cc00020000002a4d435054', 'hex'), floor);
    };
    const dropped = () => system.total('media-edge', 'media_packets_dropped_total{cause="too-many-messages"');
    await until(() => phone.floor.received.length > 0);
    release(50);
    await until(() => phone.floor.received.filter(([first]) => first === 0x8a).length === 50);
    expect(await dropped()).toBe(0);
    await until(() => (release(51), dropped()));
    await phone.logOff();

    const tunnel = await openWebSocket(system.manifest.webSockets.media[0], 'mcptt-media');
    const ping = (count) => {
      while (count-- > 0) tunnel.socket.send(new Uint8Array());
    };
    const refused = () => system.total('media-edge', 'media_tunnel_refusals_total');
    ping(4000);
    await until(() => tunnel.received.length === 4000);
    expect(await refused()).toBe(0);
    await until(() => (ping(4001), refused()));
  });
}

export function overload(system) {
  test('with every leg taken a call is refused, and an emergency still reaches its listener', async () => {
    await until(async () => (await system.total('media-edge', 'media_legs')) === 2);
    const join = async (user) => {
      const phone = await signedIn('tcp', system, user);
      return { phone, answer: answerIn(await phone.invite('side', { type: 'chat' })) };
    };
    const legs = [];
    while (legs.length < SETTINGS.MCPTT_MAX_LEGS - 1) legs.push(await join('carol'));
    expect(legs.map(({ answer }) => answer.slice(0, 3)).join()).toBe('200,200,200,200,200,200,503');
    expect(legs.at(-1).answer).toMatch(/the SIP edge is full$/);

    const chief = await system.handset('chief', { groups: ['rescue'], codecs: ['opus'] });
    const dave = await signedIn('tcp', system, 'dave', ['rescue']);
    expect(answerIn(await dave.invite('rescue', { info: EMERGENCY }))).toBe('200');
    expect((await until(() => chief.calls[0])).info.urgency).toBe('emergency');
    for (const phone of [dave, ...legs.map((leg) => leg.phone)]) await phone.logOff();
  });

  // Last, since UDP requests are kept for 32 s.
  test('an edge that fills up sheds strangers, then new requests, then those of calls, and takes an emergency', async () => {
    const refusals = await watchLimit(system, 'sip-edge', 'overload');
    const stranger = await phoneOver('udp', system, 'outsider');
    const member = await signedIn('udp', system, 'carol', ['side']);
    const call = await member.invite('side', { type: 'chat' });
    let cseq = 10;
    const inCall = (length) => {
      const request = member.inDialog(call, `${cseq++} OPTIONS`);
      return member.compose('OPTIONS', request, [['text/plain', 'x'.repeat(length)]]);
    };
    const ask = async (phone, text) => {
      const answered = new Promise((resolve) => phone.sip.socket.once('message', resolve));
      phone.sip.send(text, phone.server);
      await answered;
      return answerIn(await phone.take(new RegExp(/branch=[\w-]+/.exec(text)[0])));
    };
    /** Resolves to the share of the capacity that it has added. */
    const fill = async (phone, make) => {
      let octets = 0;
      for (const length of [60_000, 2000]) while ((await ask(phone, make(length))) === '200') octets += length;
      return octets / (SETTINGS.MCPTT_MAX_REQUESTS_MB << 20);
    };
    const large = { Subject: 's'.repeat(3000) };

    expect(await fill(stranger, (length) => requestOf(stranger, length))).toBeGreaterThan(0.7);
    const claim = { ...large, Priority: 'emergency' };
    expect(answerIn(await stranger.request('MESSAGE', claim, alert(true)))).toBe(OVERLOADED);
    expect(await fill(member, (length) => requestOf(member, length))).toBeGreaterThan(0.15);
    expect(answerIn(await member.invite('spare', { type: 'chat', headers: large }))).toBe(OVERLOADED);
    expect(await fill(member, inCall)).toBeGreaterThan(0.2);
    expect(answerIn(await member.invite('spare', { type: 'chat', headers: large, info: EMERGENCY }))).toBe('200');
    expect(await refusals()).toBe(8);
  });
}
