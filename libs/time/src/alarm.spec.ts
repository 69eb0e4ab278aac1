import { expect, test } from '@jest/globals';
import { Alarm } from './alarm.js';
import { SimulatedClock } from './simulated-clock.js';

test.each([
  { name: 'rings once for a deadline that is set twice', deadlines: [10, 10], rings: [10] },
  { name: 'keeps only its latest deadline', deadlines: [10, 30, 20], rings: [20] },
  { name: 'can be switched off', deadlines: [10, undefined], rings: [] },
  { name: 'rings at once for a deadline in the past', deadlines: [-5], rings: [0] },
])('an alarm $name', ({ deadlines, rings }) => {
  const clock = new SimulatedClock();
  const rung = [];
  const alarm = new Alarm(clock, () => rung.push(clock.now()));
  for (const at of deadlines) alarm.set(at);
  clock.advance(100);
  expect(rung).toEqual(rings);
});

test('an alarm that is woken early goes back to sleep', () => {
  const clock = new SimulatedClock();
  const hasty = { now: () => clock.now(), after: (delay, action) => clock.after(Math.min(delay, 9), action) };
  const rung = [];
  new Alarm(hasty, () => rung.push(clock.now())).set(10);
  clock.advance(100);
  expect(rung).toEqual([10]);
});
