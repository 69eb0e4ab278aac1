import { expect, test } from '@jest/globals';
import { SimulatedClock } from '@mcptt/time';
import { Sightings } from './sightings.js';

function setUp() {
  const clock = new SimulatedClock(1_000_000);
  const sightings = new Sightings(clock, 60);
  return { clock, see: (counter, seconds = 1000, sender = 1) => sightings.note({ sender, counter, seconds }) };
}

test('each packet is new once, in any order, also where the counter wraps', () => {
  const { see } = setUp();
  const counters = [2 ** 32 - 2, 1, 2 ** 32 - 1, 0];
  expect(counters.map((counter) => see(counter))).toEqual(Array(4).fill('new'));
  expect(counters.map((counter) => see(counter))).toEqual(Array(4).fill('seen'));
  expect(see(0, 1000, 2)).toBe('new');
});

test('a packet that is too far behind, or from a clock that is too far off, is not let through', () => {
  const { see } = setUp();
  expect([see(2000), see(977), see(976), see(2001, 939), see(2002, 1061)]).toEqual([
    'new',
    'new',
    'seen',
    'stale',
    'stale',
  ]);
});

test('a sender is remembered for as long as its packets could pass for fresh', () => {
  const { clock, see } = setUp();
  see(1, 1060);
  clock.advance(119_000);
  see(1, 1119, 2);
  expect(see(1, 1060)).toBe('seen');
});
