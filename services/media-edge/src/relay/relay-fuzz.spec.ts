import { expect, test } from '@jest/globals';
import { encodeFloor, encodeKeepAlive, FLOOR_SUBTYPES } from '@mcptt/rtp';
import fc from 'fast-check';
import { damaged, fuzz } from '#fuzz';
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

const datagrams = fc.array(
  fc.record({
    sender: fc.constantFrom('listener', 'invited', 'stranger'),
    channel: fc.constantFrom('speech', 'floor'),
    octets: damaged([
      frame(1),
      encodeKeepAlive(42),
      ...Object.keys(FLOOR_SUBTYPES).map((type) => encodeFloor({ type, ssrc: 42, priority: 9, ackRequired: true })),
    ]),
  }),
  { maxLength: 30, size: 'max' },
);

fuzz(
  'at a media edge, a stranger gets no answer, and only the talker is heard',
  datagrams,
  (noise) => {
    const { edge, alice, bob } = edgeWithTwo();
    const senders = { listener: edge.join('carol'), invited: edge.invite('dave'), stranger: edge.handset() };
    edge.grant('alice');
    for (const { sender, channel, octets } of noise) senders[sender].send(channel, octets);
    edge.answer(senders.invited);
    alice.say(7);
    expect([bob.heard(), senders.stranger.heard(), edge.published.length]).toEqual([['taken alice', 7], [], 1]);
    return edge.relay.drops.malformed > 0;
  },
  { runs: 200, outcomes: [true] },
);

fuzz(
  "a media edge relays each of the talker's datagrams at most once, and no malformed one",
  datagrams,
  (noise) => {
    const { edge, alice } = edgeWithTwo();
    edge.grant('alice');
    const outcomes = () => edge.published.length + edge.relay.drops.malformed;
    const perDatagram = noise.map(({ channel, octets }) => {
      const before = outcomes();
      alice.send(channel, octets);
      return outcomes() - before;
    });
    expect(Math.max(0, ...perDatagram)).toBeLessThanOrEqual(1);
  },
  { runs: 200 },
);
