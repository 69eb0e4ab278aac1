import { expect, test } from '@jest/globals';
import { voicePacket } from '../testing/scripted-edge.js';
import { JitterBuffer, MAX_BUFFERED_PACKETS } from './jitter-buffer.js';

/** Takes arrivals as `number@time`, and says when each is played, with a dot for each frame lost before it. */
function play(arrivals: string, details = {}) {
  const buffer = new JitterBuffer(60, 16_000);
  const played = [];
  const playUntil = (now) => {
    for (let at = buffer.dueAt; at < now; at = buffer.dueAt) {
      const { packet, lost } = buffer.take(0);
      played.push(`${'.'.repeat(lost)}${packet.sequence}@${at}`);
    }
  };
  for (const [number, at] of arrivals.split(' ').map((arrival) => arrival.split('@').map(Number))) {
    playUntil(at);
    buffer.put(voicePacket(number, details[number]), at);
  }
  playUntil(Infinity);
  return played.join(' ');
}

test.each([
  ['on time are played after the delay', '1@0 2@20 3@40', '1@60 2@80 3@100'],
  ['in a clump are played at the pace of speech', '1@0 2@0 3@0', '1@60 2@80 3@100'],
  ['out of order are put in order', '1@0 3@40 2@70', '1@60 2@80 3@100'],
  ['ahead of the first wait for it', '2@0 1@30', '1@90 2@110'],
  ['twice are played once', '1@0 1@5 2@20 1@70 2@200', '1@60 2@80'],
  ['after a gap say how long it was', '1@0 4@60', '1@60 ..4@120'],
  ['after their turn are dropped', '1@0 3@40 2@110 4@110', '1@60 .3@100 4@120'],
  ['late but in order are all played', '1@0 2@300 3@300', '1@60 2@300 3@320'],
  ['across the wrap of both counters stay in order', '-2@0 0@10 -1@20 1@30', '65534@60 65535@80 0@100 1@120'],
])('packets that come %s', (_what, arrivals, played) => {
  expect(play(arrivals)).toBe(played);
});

test.each([
  { what: 'a pause in speech is kept', timestamp: 320 + 1600, at: 160 },
  { what: 'a leap of an hour holds speech back for 200 ms', timestamp: 3600 * 16_000, at: 260 },
  { what: 'a step back holds nothing back', timestamp: 0, at: 60 },
])('in the timestamps, $what', ({ timestamp, at }) => {
  expect(play('1@0 2@20', { 2: { timestamp } })).toBe(`1@60 2@${at}`);
});

test('a full buffer keeps what it has and drops the rest', () => {
  const buffer = new JitterBuffer(60, 16_000);
  for (let number = 1; number <= MAX_BUFFERED_PACKETS + 10; number++) buffer.put(voicePacket(number), 0);
  expect([buffer.size, buffer.leadOf(voicePacket(MAX_BUFFERED_PACKETS))]).toEqual([MAX_BUFFERED_PACKETS, 0]);
});
