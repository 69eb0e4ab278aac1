import { expect, test } from '@jest/globals';
import { encodeFloor, encodeKeepAlive, FLOOR_SUBTYPES } from '@mcptt/rtp';
import fc from 'fast-check';
import { frame } from '../testing/handset.js';
import { edgeWithTwo } from '../testing/simulated-edge.js';

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');

test.each([
  { what: 'RTP that is cut short', channel: 'speech', octets: hex('80600001 0000') },
  { what: 'RTP of version 1', channel: 'speech', octets: hex('40600001 00000000 0000002a 010203') },
  { what: 'more than 1500 octets', channel: 'speech', octets: frame(1, { payload: new Uint8Array(1489) }) },
  { what: 'RTCP that is shorter than it says', channel: 'floor', octets: hex('84cc0009 0000002a 4d435054') },
  { what: 'a field that overruns its message', channel: 'floor', octets: hex('80cc0003 0000002a 4d435054 00090500') },
])('a datagram with $what is counted as malformed and has no effect, even from the talker', ({ channel, octets }) => {
  const { edge, alice, bob } = edgeWithTwo();
  edge.grant('alice');
  alice.send(channel, octets);
  expect(edge.relay.drops.malformed).toBe(1);
  expect([bob.heard(), edge.submitted]).toEqual([['taken alice'], [{ type: 'sync' }]]);
});

const wellFormed = fc.constantFrom(
  frame(1),
  encodeKeepAlive(42),
  ...Object.keys(FLOOR_SUBTYPES).map((type) => encodeFloor({ type, ssrc: 42, priority: 9, ackRequired: true })),
);
const damaged = fc
  .tuple(wellFormed, fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 3 }), fc.option(fc.nat(50)))
  .map(([packet, edits, length]) => {
    const octets = packet.slice();
    for (const [at, value] of edits) octets[at % octets.length] = value;
    return octets.subarray(0, length ?? octets.length);
  });
const datagrams = fc.array(
  fc.record({
    sender: fc.constantFrom('listener', 'invited', 'stranger'),
    channel: fc.constantFrom('speech', 'floor'),
    octets: fc.oneof(wellFormed, damaged, damaged, fc.uint8Array({ maxLength: 64 })),
  }),
  { maxLength: 30, size: 'max' },
);

test('whatever others send, nothing throws, a stranger gets no answer, and only the talker is heard', () => {
  let malformed = 0;
  const property = fc.property(datagrams, (noise) => {
    const { edge, alice, bob } = edgeWithTwo();
    const senders = { listener: edge.join('carol'), invited: edge.invite('dave'), stranger: edge.handset() };
    edge.grant('alice');
    for (const { sender, channel, octets } of noise) senders[sender].send(channel, octets);
    edge.answer(senders.invited);
    alice.say(7);
    expect([bob.heard(), senders.stranger.heard(), edge.published.length]).toEqual([['taken alice', 7], [], 1]);
    malformed += edge.relay.drops.malformed;
  });
  fc.assert(property, { seed: 24_380, numRuns: 200 });
  expect(malformed).toBeGreaterThan(200);
});

test('whatever the talker sends, each datagram is relayed at most once, and never if it counts as malformed', () => {
  const property = fc.property(datagrams, (noise) => {
    const { edge, alice } = edgeWithTwo();
    edge.grant('alice');
    const outcomes = () => edge.published.length + edge.relay.drops.malformed;
    const perDatagram = noise.map(({ channel, octets }) => {
      const before = outcomes();
      alice.send(channel, octets);
      return outcomes() - before;
    });
    expect(Math.max(0, ...perDatagram)).toBeLessThanOrEqual(1);
  });
  fc.assert(property, { seed: 24_380, numRuns: 200 });
});
