import { describe, expect, test } from '@jest/globals';
import { DISCOVERY_PRIORITY, PORTS } from '@mcptt/off-network';
import { seededRandom } from '@mcptt/radio';
import { decodeRtp, encodeKeepAlive, USUAL_FORMAT } from '@mcptt/rtp';
import { readWarning, writeMcpttInfo } from '@mcptt/signalling';
import { createRequest, newVia, serialize } from '@mcptt/sip';
import { EDGE, frame, request, SimulatedSite } from './testing/simulated-site.js';

const range = (count, from = 0) => Array.from({ length: count }, (_, index) => from + index);
const numbersIn = ({ heard }) => heard.map((octets) => decodeRtp(octets).sequence);
const text = (content) => ({ parts: [{ type: 'text/plain', content }] });
const sharedFrames = ({ packets }) => packets.filter(({ to }) => to.host.startsWith('239.192.'));

async function behindOneRelay(users, conditions, profile) {
  const site = new SimulatedSite(conditions);
  const relay = site.relay('truck', ['fire'], profile);
  const guests = [];
  for (const user of users) guests.push(await site.guestOf(relay, user, { profile }));
  return { site, relay, guests, bob: guests[0] };
}

describe('the tunnel', () => {
  test.each([1, 2, 3])('gets SIP through 20%% loss whole, in order and promptly (seed %i)', async (seed) => {
    const { site, bob } = await behindOneRelay(['bob'], { seed, loss: 0.2, jitterMs: 5 });
    const { flow, server } = bob;
    const bodies = range(40).map((index) => `${index} `.repeat(index === 20 ? 20_000 : 700));
    const times = [];
    for (const [index, body] of bodies.entries()) {
      flow.send(request(flow, 'MESSAGE', text(body)));
      server.say(request(server, 'MESSAGE', text(body)));
      times.push(await site.until(() => server.received.length > index && bob.received.length > index));
    }
    expect(server.received.map(({ body }) => body)).toEqual(bodies);
    expect(bob.received.map(({ body }) => body)).toEqual(bodies);
    // SIP's own first repeat would come after 500 ms.
    expect(times.sort((a, b) => a - b)[37]).toBeLessThan(150);
    expect(Math.max(...site.packets.map(({ octets }) => octets.length))).toBeLessThan(1280 - 28);
  });

  test('is not given up in a minute of 30% loss', async () => {
    const { site, bob } = await behindOneRelay(['bob'], { loss: 0.3 });
    const { flow } = bob;
    await site.pass(60_000);
    expect(bob.flow).toBe(flow);
  });

  test('stays up while lower traffic fills the link', async () => {
    const { site, bob } = await behindOneRelay(['bob'], { capacity: { bitsPerSecond: 100_000, queue: 8 } });
    const [{ flow }, noise] = [
      bob,
      { from: '10.88.9.9', to: { host: '239.1.1.1', port: 9 }, octets: new Uint8Array(200) },
    ];
    const flood = () => {
      site.ether.inject(noise);
      site.clock.after(1, flood);
    };
    flood();
    await site.pass(4000);
    expect(bob.flow).toBe(flow);
  });

  test('stops repeating needlessly on a slow link', async () => {
    const { site, bob } = await behindOneRelay(['bob'], { delayMs: 80 });
    for (const index of range(30)) {
      site.packets.length = 0;
      bob.flow.send(request(bob.flow, 'MESSAGE', text('x'.repeat(500))));
      await site.until(() => bob.server.received.length > index);
      await site.pass(100);
    }
    expect(site.packets.filter(({ to, octets }) => to.port === PORTS.toNetwork && octets.length > 500)).toHaveLength(1);
  });

  test("sends each packet of a call with that call's priority", async () => {
    const [group, own] = [2, 5].map((level) => ({ level, mayPreempt: level > 2, preemptable: true }));
    const profile = { group: { priority: group }, privateCalls: { priority: own } };
    const { site, bob } = await behindOneRelay(['bob'], {}, profile);
    for (const [name, told, priority] of [
      ['fire', {}, group],
      [undefined, {}, own],
      ['fire', { emergency: true }, { level: 8, mayPreempt: true, preemptable: false }],
    ]) {
      const call = await site.call(bob, name, { told });
      await site.pass(10);
      site.packets.length = 0;
      call.speech.send(frame(1), EDGE.speech);
      call.floor.send(encodeKeepAlive(1), EDGE.floor);
      call.play(frame(priority.level));
      await site.pass(10);
      const ofCall = site.packets.filter(({ to }) => to.port === PORTS.toNetwork);
      expect(ofCall.length).toBeGreaterThanOrEqual(4);
      expect(ofCall.map((packet) => packet.priority)).toEqual(ofCall.map(() => priority));
    }
  });
});

describe("a group's voice", () => {
  async function inCall(users, conditions) {
    const scene = await behindOneRelay(users, conditions);
    const calls = [];
    for (const guest of scene.guests) calls.push(await scene.site.call(guest, 'fire'));
    return { ...scene, calls };
  }

  test('goes on the air once, though its copies come apart and the numbers wrap', async () => {
    const { site, calls } = await inCall(['bob', 'carol', 'dave']);
    site.packets.length = 0;
    const numbers = range(50, 65_520).map((number) => number & 0xffff);
    for (const number of numbers) {
      for (const call of number % 2 ? calls : calls.toReversed()) {
        call.play(frame(number));
        await site.pass(7);
      }
    }
    expect(calls.map(numbersIn)).toEqual([numbers, numbers, numbers]);
    expect(sharedFrames(site)).toHaveLength(50);
    const isReadable = (number) => site.packets.some(({ octets }) => Buffer.from(octets).includes(frame(number)));
    expect(numbers.filter(isReadable)).toEqual([]);
    // Each listener costs a word about the stream and the probes, with their acknowledgements.
    expect(site.packets.filter(({ to }) => to.port === PORTS.toNetwork).length).toBeLessThan(50 + 3 * 10);
  });

  test('is not sent again for a listener who catches up, unless they came to the relay after it', async () => {
    const { site, relay, guests } = await behindOneRelay(['bob', 'carol']);
    const first = await site.call(guests[0], 'fire');
    for (const number of range(10)) first.play(frame(number));
    await site.pass(20);
    const late = [await site.call(guests[1], 'fire'), await site.call(await site.guestOf(relay, 'dave'), 'fire')];
    for (const call of late) for (const number of range(10)) call.play(frame(number));
    for (const call of [first, ...late]) call.play(frame(10));
    await site.pass(20);
    expect([first, ...late].map(numbersIn)).toEqual([range(11), range(11), range(11)]);
    expect(relay.gateway.counters).toMatchObject({ multicast: 11, spared: 12, down: 10 });
  });

  test('is played only by those whom the server sends it to', async () => {
    const { site, calls } = await inCall(['bob', 'carol', 'talker']);
    for (const number of range(40)) {
      for (const call of calls.slice(0, number < 5 ? 2 : 1)) call.play(frame(number));
      await site.pass(20);
    }
    expect(calls.map(numbersIn)).toEqual([range(40), range(16), []]);
  });

  test('reaches each listener in its own codec and under its own payload type', async () => {
    const { site, guests } = await behindOneRelay(['bob', 'carol', 'dave']);
    const formats = [USUAL_FORMAT.opus, { ...USUAL_FORMAT.opus, payloadType: 120 }, USUAL_FORMAT['amr-wb']];
    const calls = [];
    for (const [index, guest] of guests.entries())
      calls.push(await site.call(guest, 'fire', { format: formats[index] }));
    calls.forEach((call, index) => call.play(frame(1, formats[index])));
    await site.pass(20);
    expect(calls.map(({ heard }) => heard)).toEqual(formats.map((format) => [frame(1, format)]));
    expect(sharedFrames(site)).toHaveLength(2);
  });

  test.each([
    { lacks: 'the group', profile: { groups: [] } },
    { lacks: "the group's present key", profile: { group: { key: btoa('an older key') } } },
  ])('comes through the tunnel to a handset whose profile lacks $lacks', async ({ profile }) => {
    const { site, relay } = await behindOneRelay([]);
    const call = await site.call(await site.guestOf(relay, 'bob', { profile }), 'fire');
    call.play(frame(1));
    await site.pass(20);
    expect([numbersIn(call), sharedFrames(site)]).toEqual([[1], []]);
  });
});

describe('a relay', () => {
  test('advertises its groups while it has the network, and sends its guests away when it has not', async () => {
    const site = new SimulatedSite();
    const relay = site.relay('truck', ['fire', 'medical']);
    const bob = await site.guestOf(relay, 'bob');
    expect(bob.station.relays.inRange('gateway')).toMatchObject([{ user: 'truck', groups: ['fire', 'medical'] }]);
    expect(relay.gateway.handsets).toEqual(['bob']);
    relay.gateway.setCovered(false);
    expect(await site.until(() => !bob.flow)).toBeLessThan(50);
    await site.pass(6000);
    expect([bob.flow, bob.server.isOpen, bob.station.relays.inRange('gateway')]).toEqual([undefined, false, []]);
    expect(bob.errors.at(-1)).toBe('The server does not answer. No relay in range leads to it.');
    relay.gateway.setCovered(true);
    await site.until(() => bob.flow);
  });

  test('is not used without the role in its certificate', async () => {
    const site = new SimulatedSite();
    const pretenders = [
      site.relay('eve', ['fire'], { roles: ['repeater'] }),
      site.relay('x', ['fire'], { system: 'x' }),
    ];
    const bob = site.handset('bob');
    await site.pass(4000);
    expect([bob.flow, pretenders.flatMap(({ network }) => network.flows)]).toEqual([undefined, []]);
  });

  test('admits no stranger, nor a handset whose certificate has ended', async () => {
    const { site, relay } = await behindOneRelay([]);
    const expires = site.clock.now() / 1000 + 2;
    const [stranger, bob] = [
      site.station('eve', { system: 'x' }),
      await site.guestOf(relay, 'bob', { profile: { expires } }),
    ];
    const to = { host: relay.station.link.address, port: PORTS.toNetwork };
    stranger.link.send(
      { ...to, kind: 'ours', keyFor: () => stranger.link.commonKey },
      new Uint8Array(13).fill(1),
      DISCOVERY_PRIORITY,
    );
    await site.pass(6000);
    expect([bob.flow, relay.gateway.handsets]).toEqual([undefined, []]);
    expect(relay.network.flows.map(({ isOpen }) => isOpen)).toEqual([false]);
  });

  test('is not moved by packets that are replayed, damaged or made up', async () => {
    const { site, relay, bob } = await behindOneRelay(['bob']);
    const [call, random, { flow }] = [await site.call(bob, 'fire'), seededRandom(1), bob];
    call.speech.send(frame(1), EDGE.speech);
    call.play(frame(2));
    await site.pass(20);
    for (const packet of [...site.packets]) {
      site.ether.inject(packet);
      site.ether.inject({ ...packet, octets: packet.octets.map((octet) => (random() < 0.05 ? ~octet : octet)) });
    }
    // These are sealed, so they reach the parsers.
    for (const [from, to] of [
      [bob, relay],
      [relay, bob],
    ]) {
      const channel = from.station.unicast(to.station.link.address, PORTS.toNetwork, 'ours');
      for (const length of range(200)) {
        const octets = Uint8Array.from({ length }, (_, at) => (at === 0 ? 2 + (length % 5) : 256 * random()));
        from.station.link.send(channel, octets, DISCOVERY_PRIORITY);
      }
    }
    await site.pass(100);
    expect([bob.flow === flow, relay.network.flows.length, bob.server.received.length]).toEqual([true, 1, 1]);
    expect([call.atRelay.sent.length, numbersIn(call)]).toEqual([1, [2]]);
  });

  test("exchanges media only with what the server's SDP has named, and only while the call lasts", async () => {
    const { site, bob } = await behindOneRelay(['bob']);
    const [call, elsewhere] = [await site.call(bob), { host: '203.0.113.9', port: 53 }];
    call.speech.send(frame(1), elsewhere);
    call.atRelay.receive(frame(2), elsewhere);
    call.atRelay.receive(frame(3), EDGE.floor);
    await site.pass(20);
    expect([call.atRelay.sent.map(({ to }) => to), call.heard]).toEqual([[EDGE.speech], []]);

    const names = Object.fromEntries(['From', 'To', 'Call-ID'].map((name) => [name, call.answer.headers.get(name)]));
    bob.flow.send(serialize(createRequest('BYE', 'sip:example.org', { ...names, CSeq: '2 BYE' }), newVia(bob.flow)));
    await site.pass(1100);
    expect(bob.relayNetwork.sockets.map(({ isOpen }) => isOpen)).toEqual([false, false]);
  });

  test('refuses the calls of other groups in both directions, and carries no media of one in disguise', async () => {
    const { site, bob } = await behindOneRelay(['bob']);
    const { invite, answer } = await site.call(bob, 'police');
    expect([invite, answer.status, readWarning(answer).text]).toEqual([
      undefined,
      403,
      'the relay does not carry this call: truck does not relay police',
    ]);
    const police = { sessionType: 'prearranged', callingGroup: 'sip:police@example.org' };
    for (const system of [false, true])
      bob.server.say(request(bob.server, 'INVITE', { parts: [writeMcpttInfo({ ...police, system })] }));
    await site.pass(20);
    expect([bob.server.received.map(({ status }) => status), bob.received.length]).toEqual([[480], 2]);

    const disguised = await site.call(bob, 'fire', { told: police });
    disguised.speech.send(frame(1), EDGE.speech);
    disguised.play(frame(2));
    await site.pass(20);
    expect([disguised.atRelay.sent, disguised.heard]).toEqual([[], []]);
  });

  test('passes on only well-formed SIP, one message at a time', async () => {
    const { site, bob } = await behindOneRelay(['bob']);
    const sent = [];
    bob.server.send = (octets) => sent.push(Buffer.from(octets).toString());
    bob.flow.send(Buffer.from('GET / HTTP/1.1\r\nHost: example.org\r\n\r\n'));
    bob.flow.send(Buffer.concat([request(bob.flow, 'MESSAGE'), request(bob.flow, 'INVITE')]));
    await site.pass(20);
    expect(sent.join('').match(/^\w+(?= sip:| \/)/gm)).toEqual(['MESSAGE']);
  });

  test('bounds the calls and the rates of a handset, and forgets one that has gone', async () => {
    const { site, relay, guests, bob } = await behindOneRelay(['bob', 'carol']);
    const calls = [];
    while (calls.length < 17) calls.push(await site.call(bob));
    expect(calls.map(({ answer }) => answer.status)).toEqual([...Array(16).fill(200), 403]);
    for (const number of range(1000)) calls[0].speech.send(frame(number), EDGE.speech);
    await site.pass(10);
    expect(calls[0].atRelay.sent.length).toBeLessThanOrEqual(400);

    const { flow, server } = guests[1];
    for (const index of range(400)) flow.send(request(flow, 'MESSAGE', text(`${index}`)));
    await site.until(() => !server.isOpen);
    expect(server.received.length).toBeLessThan(220);

    site.ether.cut('bob', 'truck');
    await site.pass(5100);
    expect([relay.gateway.handsets, relay.network.sockets.filter(({ isOpen }) => isOpen)]).toEqual([['carol'], []]);
  });

  test('takes 32 handsets, and the next goes to another relay', async () => {
    const { site, relay } = await behindOneRelay(range(32).map((index) => `crew-${index}`));
    const late = site.handset('late');
    await site.until(() => relay.gateway.counters.refused > 0);
    site.relay('van');
    await site.until(() => late.flow);
    expect([relay.gateway.handsets.length, late.flow.relay]).toEqual([32, 'van']);
  });
});

describe('a handset', () => {
  const isDirect = ({ flow }) => flow !== undefined && flow.relay === undefined;

  test('prefers the network, and is behind a relay within 3 s of losing it without a word', async () => {
    const site = new SimulatedSite();
    site.relay('truck');
    const bob = site.handset('bob', { isCovered: true });
    await site.pass(5000);
    expect([isDirect(bob), bob.network.flows.length]).toEqual([true, 1]);
    bob.network.isCovered = false;
    expect(await site.until(() => bob.flow?.relay)).toBeLessThan(3000);
  });

  test('searches for the relay that has most of its groups, and moves when its groups change', async () => {
    const site = new SimulatedSite();
    site.relay('one', ['fire']);
    site.relay('two', ['fire', 'medical']);
    site.relay('other', ['police']);
    await site.pass(100);
    const bob = site.handset('bob', { groups: ['fire', 'medical', 'rescue'] });
    await site.until(() => bob.flow);
    expect(bob.flow.relay).toBe('two');
    bob.groups = ['police'];
    expect(await site.until(() => bob.flow?.relay === 'other')).toBeLessThan(500);
  });

  test('takes no relay that has none of its groups', async () => {
    const site = new SimulatedSite();
    const [{ network }, bob] = [site.relay('other', ['police']), site.handset('bob')];
    await site.pass(4000);
    expect([bob.flow, network.flows]).toEqual([undefined, []]);
  });

  test.each([1, 2, 3, 4, 5])(
    'is behind another relay within 2 s of losing its own, at 20%% loss (seed %i)',
    async (seed) => {
      const site = new SimulatedSite({ seed, loss: 0.2 });
      for (const user of ['truck', 'van']) site.relay(user);
      const bob = site.handset('bob');
      await site.until(() => bob.flow);
      await site.pass(300 * seed);
      const first = bob.flow.relay;
      site.ether.cut('bob', first);
      expect(await site.until(() => bob.flow && bob.flow.relay !== first)).toBeLessThan(2000);
    },
  );

  test('goes back to the network in a pause of the talk, or after 30 s without one', async () => {
    const { site, guests } = await behindOneRelay(['bob', 'carol']);
    for (const guest of guests) guest.isBusy = guest.network.isCovered = true;
    await site.pass(10_000);
    expect(guests.map(isDirect)).toEqual([false, false]);
    guests[0].isBusy = false;
    expect(await site.until(() => isDirect(guests[0]))).toBeLessThan(200);
    expect(await site.until(() => isDirect(guests[1]))).toBeLessThan(25_000);
  });

  test('stays behind its relay if the network shows for only a moment', async () => {
    const { site, bob } = await behindOneRelay(['bob']);
    const { flow } = bob;
    for (const isCovered of range(20).map((index) => index % 2 === 0)) {
      bob.network.isCovered = isCovered;
      await site.pass(isCovered ? 700 : 3000);
    }
    expect(bob.flow).toBe(flow);
  });
});
