import { expect, test } from '@jest/globals';
import { SimulatedClock } from './simulated-clock.js';
import { Timers } from './timers.js';

function setUp() {
  const clock = new SimulatedClock();
  const fired = [];
  return { clock, timers: new Timers(clock), fired, note: () => fired.push(clock.now()) };
}

test('starting a running timer restarts it', () => {
  const { clock, timers, fired, note } = setUp();
  timers.start('T', 10, note);
  clock.advance(9);
  timers.start('T', 10, note);
  expect(timers.isRunning('T')).toBe(true);
  clock.advance(100);
  expect(fired).toEqual([19]);
  expect(timers.isRunning('T')).toBe(false);
});

test('a repeating timer doubles up to its limit, and its own action can stop it', () => {
  const { clock, timers, fired, note } = setUp();
  timers.repeat('T', 10, 30, () => note() === 4 && timers.stop('T'));
  clock.advance(1000);
  expect(fired).toEqual([10, 30, 60, 90]);
});

test('stopping all timers leaves nothing on the clock', () => {
  const { clock, timers, note } = setUp();
  timers.start('once', 10, note);
  timers.repeat('again', 10, 10, note);
  timers.stopAll();
  expect(clock.pending).toBe(0);
});
