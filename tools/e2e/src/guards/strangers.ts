import { expect, test } from '@jest/globals';
import { phoneOver } from '../testing/raw-links.js';
import { header, mcpttInfo, openPort, portsIn, RawPhone, sdp, statusOf } from '../testing/raw-phone.js';
import { next, until } from '../testing/waiting.js';
import { answerIn, signedIn } from './terms.js';

const copied = (message, ...names) => Object.fromEntries(names.map((name) => [name, header(message, name)]));

/** Each stranger is at the victim's own address, as behind one NAT, and has read what the victim has sent. */
export function strangers(system) {
  test.each([
    ['udp', 'udp'],
    ['udp', 'tcp'],
    ['tcp', 'udp'],
    ['tcp', 'tcp'],
    ['ws', 'ws'],
  ])('a call over %s is not ended or moved by copied requests over %s', async (own, other) => {
    const victim = await signedIn(own, system, 'carol');
    const call = await victim.invite('side', { type: 'chat' });
    const stranger = await phoneOver(other, system, 'carol');
    const inDialog = (method) => ({ ...victim.inDialog(call, `5 ${method}`), Contact: victim.contact });
    expect(statusOf(await stranger.request('INVITE', inDialog('INVITE'), [sdp(stranger)]))).toBe(481);
    expect(statusOf(await stranger.request('BYE', inDialog('BYE')))).toBe(481);
    const registration = {
      ...copied(victim.registration, 'From', 'Call-ID'),
      ...{ Route: header(victim.registration, 'Service-Route'), CSeq: '9 REGISTER', Expires: 0 },
    };
    for (const Contact of [victim.contact, '*']) await stranger.request('REGISTER', { ...registration, Contact });

    expect(statusOf(await victim.hangUp(call))).toBe(200);
    expect(statusOf(await victim.request('PUBLISH', { Event: 'presence', Expires: 0 }))).toBe(200);
    await victim.logOff();
  });

  test('a call that rings is not cancelled by a copied CANCEL, nor declined by a copied response', async () => {
    const [victim, stranger] = [await signedIn('udp', system, 'carol'), await RawPhone.open(system, 'carol')];
    const dave = await system.handset('dave', { codecs: ['opus'] });
    const list = '<resource-lists><list><entry uri="sip:dave@example.org"/></list></resource-lists>';
    const invite = victim.compose('INVITE', { 'Answer-Mode': 'Manual' }, [
      mcpttInfo({ 'session-type': 'private' }),
      ['application/resource-lists+xml', list],
      sdp(victim),
    ]);
    victim.sip.send(invite, victim.server);
    await victim.take(/^SIP\/2.0 180/);
    const cancel = victim.compose('CANCEL', copied(invite, 'Via', 'From', 'To', 'Call-ID'));
    for (const [phone, status] of [
      [stranger, 481],
      [victim, 200],
    ]) {
      phone.sip.send(cancel, phone.server);
      expect(statusOf(await phone.take(/CSeq: 1 CANCEL/))).toBe(status);
    }
    await victim.take(/^SIP\/2.0 487/);

    const calling = dave.callUser('carol');
    const invitation = await victim.take(/^INVITE/);
    stranger.respond(invitation, 603);
    expect(answerIn(await stranger.request('OPTIONS'))).toBe('200');
    victim.respond(invitation, 200, sdp(victim));
    expect(header(await victim.take(/^ACK/), 'Via')).not.toContain(/branch=[\w-]+/.exec(invitation)[0]);
    const ended = next(await calling, 'ended');
    await victim.logOff();
    await ended;
  });

  test("a socket that sends to the running call's ports is sent nothing, gets no floor and is not heard", async () => {
    const listener = await signedIn('udp', system, 'carol');
    const ports = portsIn(await listener.invite('running', { type: 'chat' }));
    const frame = await until(() => listener.speech.received.at(-1));
    const stranger = await openPort();
    const dropped = () => system.total('media-edge', 'media_packets_dropped_total{cause="unknown-source"');
    const before = await dropped();
    const ssrc = frame.subarray(8, 12).toString('hex');
    // The talker's own frame with other words, a Floor Request of the highest priority, and the talker's Floor Release.
    stranger.send(Buffer.concat([frame.subarray(0, 12), Buffer.from('forged')]), ports.speech);
    stranger.send(Buffer.from(`80cc0003${ssrc}4d4350540002ff00`, 'hex'), ports.floor);
    stranger.send(Buffer.from(`84cc0002${ssrc}4d435054`, 'hex'), ports.floor);
    await until(async () => (await dropped()) === before + 3);

    const heard = listener.speech.received.length;
    await until(() => listener.speech.received.length > heard + 10);
    expect([stranger.received, listener.speech.received.filter((each) => each.includes('forged'))]).toEqual([[], []]);
    await listener.logOff();
  });
}
