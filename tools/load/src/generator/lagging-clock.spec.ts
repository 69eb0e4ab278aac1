import { expect, test } from '@jest/globals';
import { SimulatedClock } from '@mcptt/time';
import { LaggingClock } from './lagging-clock.js';

function lagging() {
  const [real, arrivals, log] = [new SimulatedClock(1000), [], []];
  const clock = new LaggingClock(real, () => arrivals.splice(0));
  const note = (what) => () => log.push(`${what} at ${clock.now()}`);
  return { real, clock, arrivals, log, note };
}

test('arrivals, and the timers that they set, run in order and at their own times', () => {
  const { real, clock, arrivals, log, note } = lagging();
  clock.after(30, note('first timer'));
  clock.after(30, note('second timer'));
  clock.after(40, note('cancelled'))();
  arrivals.push({ at: 1090, action: note('late packet') }, { at: 1010, action: () => clock.after(60, note('played')) });
  real.advance(100);
  expect([log, clock.now()]).toEqual([[], 1000]);

  clock.catchUp();
  expect(log).toEqual(['first timer at 1030', 'second timer at 1030', 'played at 1070', 'late packet at 1090']);
  expect(clock.now()).toBe(1100);
});

test('a wrong stamp takes it neither back nor ahead of the real clock', () => {
  const { real, clock, arrivals, log, note } = lagging();
  arrivals.push({ at: 5, action: note('old') }, { at: 9999, action: note('future') });
  real.advance(100);
  clock.catchUp();
  expect(log).toEqual(['old at 1000', 'future at 1100']);
});

test('a long timer needs nobody to catch up, and what came before it can still cancel it', () => {
  const { real, clock, arrivals, log, note } = lagging();
  arrivals.push({ at: 2000, action: clock.after(32_000, note('cancelled')) });
  clock.after(60_000, note('long'));
  real.advance(60_000);
  expect(log).toEqual(['long at 61000']);
});
