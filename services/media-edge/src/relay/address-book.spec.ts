import { describe, expect, test } from '@jest/globals';
import { encodeKeepAlive } from '@mcptt/rtp';
import { frame, OWN_SSRC } from '../testing/handset.js';
import { edgeWithTwo } from '../testing/simulated-edge.js';

// No socket is involved: these addresses are only keys in memory.
const NAT = '198.51.100.1';
const PRIVATE = { host: '10.0.0.7', port: 4000 };
const BEHIND_NAT = { host: NAT, port: 61_000, declares: PRIVATE };
const KEEP_ALIVES = [
  { form: 'an empty datagram', octets: new Uint8Array() },
  { form: 'an empty receiver report', octets: encodeKeepAlive(OWN_SSRC) },
  { form: 'RTP without a payload', octets: frame(1, { payload: new Uint8Array() }) },
  { form: 'RTP of an unused payload type', octets: frame(1, { payloadType: 20 }) },
];
const NO_DATA = { form: 'an AMR-WB frame without data', octets: frame(1, { payload: Uint8Array.of(0xf0, 0x7c) }) };

function aliceSays(edge, alice, number) {
  edge.grant('alice');
  alice.say(number);
}

describe('a listener behind NAT who has never talked', () => {
  test('is found by the secret SSRC, even before its answer, and its private address gets nothing', () => {
    const { edge, alice } = edgeWithTwo();
    const carol = edge.invite('carol', BEHIND_NAT);
    carol.keepAlive(carol.leg.secretSsrc);
    expect(carol.heard()).toEqual([]);
    edge.answer(carol);
    aliceSays(edge, alice, 1);
    expect(carol.heard()).toEqual(['idle', 'taken alice', 1]);
    expect(edge.sent.filter(({ address }) => address.host === PRIVATE.host)).toEqual([]);
  });

  test.each([...KEEP_ALIVES, NO_DATA])('is found without the secret, by $form', ({ octets }) => {
    const { edge, alice } = edgeWithTwo();
    const carol = edge.join('carol', BEHIND_NAT);
    carol.send('speech', octets);
    carol.send('floor', octets);
    aliceSays(edge, alice, 1);
    expect(carol.heard()).toEqual(['idle', 'taken alice', 1]);
  });

  test.each([
    { ms: 2000, heard: ['idle'] },
    { ms: 2001, heard: [] },
  ])('whose keep-alives beat its answer by $ms ms hears $heard', ({ ms, heard }) => {
    const { edge } = edgeWithTwo();
    const carol = edge.invite('carol', BEHIND_NAT);
    carol.keepAlive();
    edge.clock.advance(ms);
    edge.answer(carol);
    expect(carol.heard()).toEqual(heard);
  });

  test('is still reached after five idle minutes and a session refresh', () => {
    const { edge, alice } = edgeWithTwo();
    const carol = edge.join('carol', BEHIND_NAT);
    carol.keepAlive();
    edge.clock.advance(300_000);
    edge.answer(carol);
    aliceSays(edge, alice, 1);
    expect(carol.heard()).toEqual(['idle', 'taken alice', 1]);
  });
});

describe('a keep-alive', () => {
  test.each([...KEEP_ALIVES, NO_DATA])('from a listener is neither relayed nor revoked: $form', ({ octets }) => {
    const { edge, alice, bob } = edgeWithTwo();
    edge.grant('alice');
    bob.send('speech', octets);
    expect([alice.heard(), bob.heard(), edge.published]).toEqual([['granted'], ['taken alice'], []]);
    expect(Object.values(edge.relay.drops).filter(Boolean)).toEqual([]);
  });

  test.each(KEEP_ALIVES)('from the talker is not relayed, and does not hold the floor: $form', ({ octets }) => {
    const { edge, alice, bob } = edgeWithTwo();
    edge.grant('alice');
    alice.send('speech', octets);
    expect([bob.heard(), edge.inputs('media')]).toEqual([['taken alice'], []]);
  });
});

describe('neighbours behind one NAT', () => {
  const neighbours = (edge, optionsOf = () => ({})) =>
    ['carol', 'dave', 'erin'].map((name, i) =>
      edge.join(name, { ...BEHIND_NAT, port: 61_000 + 10 * i, ...optionsOf(i) }),
    );

  test.each([
    { by: 'their secrets', ssrcOf: ({ leg }) => leg.secretSsrc },
    { by: 'the SSRCs that they were given', ssrcOf: ({ leg }) => leg.assignedSsrc },
    {
      by: 'the SSRCs in their SDP',
      optionsOf: (i) => ({ speech: { ssrc: 70 + i } }),
      ssrcOf: ({ sdp }) => sdp.speech.ssrc,
    },
    {
      by: 'ports that the NAT has kept',
      optionsOf: (i) => ({ declares: { ...PRIVATE, port: 61_000 + 10 * i } }),
      ssrcOf: () => OWN_SSRC,
    },
  ])('are told apart by $by', ({ optionsOf, ssrcOf }) => {
    const { edge } = edgeWithTwo();
    const handsets = neighbours(edge, optionsOf);
    for (const handset of handsets.toReversed()) handset.keepAlive(ssrcOf(handset));
    expect(handsets.map(({ leg }) => [leg.addresses.speech.port, leg.addresses.floor.port])).toEqual(
      handsets.map(({ port }) => [port, port + 2]),
    );
  });

  test('whose packets look alike are told apart by lane, and not guessed at where they share one', () => {
    const { edge } = edgeWithTwo();
    const handsets = neighbours(edge);
    for (const handset of handsets) handset.keepAlive();
    expect(handsets.map(({ leg }) => leg.lane)).toEqual([0, 1, 0]);
    expect(handsets.map((handset) => handset.heard())).toEqual([[], ['idle'], []]);
  });
});

describe('a stranger', () => {
  test.each([
    { from: "another port of the talker's host", place: ({ host }) => ({ host, port: 7000 }), ssrc: 'assignedSsrc' },
    { from: 'another host, even with the secret,', place: () => ({}), ssrc: 'secretSsrc' },
  ])('on $from neither receives nor injects', ({ place, ssrc }) => {
    const { edge, alice, bob } = edgeWithTwo();
    const stranger = edge.handset(place(alice));
    edge.grant('alice');
    stranger.keepAlive(alice.leg[ssrc]);
    stranger.send('speech', frame(666, { ssrc: alice.leg[ssrc] }));
    stranger.signal({ type: 'release', ackRequired: true }, alice.leg[ssrc]);
    alice.say(1);
    edge.grant('bob');
    bob.say(2);
    expect([stranger.heard(), edge.inputs('release')]).toEqual([[], []]);
    expect(bob.heard()).toEqual(['taken alice', 1, 'granted']);
    expect(alice.heard()).toEqual(['granted', 'taken bob', 2]);
    expect(edge.relay.drops['unknown-source']).toBe(4);
  });

  test('cannot take the place of a listener who has not been found yet', () => {
    const { edge, alice } = edgeWithTwo();
    edge.join('carol', BEHIND_NAT);
    const stranger = edge.handset();
    stranger.keepAlive();
    aliceSays(edge, alice, 1);
    expect(stranger.heard()).toEqual([]);
  });
});

describe('SDP', () => {
  test("that names a third party's host has nothing sent there, even if that host sends to us", () => {
    const { edge, alice } = edgeWithTwo();
    const thirdParty = edge.handset();
    edge.join('carol', { declares: { host: thirdParty.host, port: thirdParty.port } });
    thirdParty.keepAlive();
    aliceSays(edge, alice, 1);
    expect(thirdParty.heard()).toEqual([]);
  });

  test("that names a neighbour's port does not make the neighbour's packets count as its own", () => {
    const { edge, alice } = edgeWithTwo();
    const carol = edge.join('carol', { host: alice.host, port: alice.port });
    alice.signal({ type: 'request' }, carol.leg.assignedSsrc);
    expect(edge.inputs('request')).toMatchObject([{ from: { leg: 'alice' } }]);
  });

  test('that is the same for two calls of one user gets a lane for each', () => {
    const { edge, alice } = edgeWithTwo();
    const elsewhere = edge.join('alice-2', { host: alice.host, call: 'police', plan: { user: 'alice' } });
    elsewhere.signal({ type: 'release' });
    alice.signal({ type: 'release' });
    expect(edge.inputs('release').map(({ leg }) => leg)).toEqual(['alice-2', 'alice']);
  });
});

describe('a handset whose address changes', () => {
  test('is followed to a new port if it shows the secret, and the old port counts for nothing', () => {
    const { edge, alice, bob } = edgeWithTwo();
    const oldPort = edge.handset({ host: bob.host, port: bob.port });
    aliceSays(edge, alice, 1);
    bob.received();
    bob.port = 6000;
    bob.keepAlive(bob.leg.secretSsrc);
    oldPort.received();
    oldPort.signal({ type: 'request' });
    alice.say(2);
    expect(bob.heard()).toEqual(['taken alice', 2]);
    expect([oldPort.heard(), edge.inputs('request')]).toEqual([[], []]);
  });

  test('is followed to a new host once its signalling has come from there', () => {
    const { edge, alice } = edgeWithTwo();
    const carol = edge.join('carol', BEHIND_NAT);
    carol.keepAlive();
    aliceSays(edge, alice, 1);
    carol.received();
    carol.host = '198.51.100.2';
    edge.answer(carol);
    alice.say(2);
    carol.keepAlive();
    edge.talk(alice, [3, 4]);
    expect(carol.heard()).toEqual(['taken alice', 2, 3, 4]);
  });

  test('is followed to the ports of a new SDP', () => {
    const { edge, alice, bob } = edgeWithTwo();
    const moved = edge.handset({ host: bob.host, port: 6000 });
    edge.relay.connect('bob', bob.host, moved.sdp);
    aliceSays(edge, alice, 1);
    expect([bob.heard(), moved.heard().slice(-2)]).toEqual([[], ['taken alice', 1]]);
  });
});
