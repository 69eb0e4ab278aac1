import { afterEach, beforeEach, describe, expect, jest, test } from '@jest/globals';
import { sleep, systemClock } from './clock.js';
import { SimulatedClock } from './simulated-clock.js';

const DAY = 86_400_000;

describe('the system clock', () => {
  beforeEach(() => void jest.useFakeTimers());
  afterEach(() => void jest.useRealTimers());

  test.each([10, 100 * DAY])('waits out a delay of %d ms, and no less', (delay) => {
    const action = jest.fn();
    systemClock.after(delay, action);
    jest.advanceTimersByTime(delay - 1);
    expect(action).not.toHaveBeenCalled();
    jest.advanceTimersByTime(1);
    expect(action).toHaveBeenCalledTimes(1);
  });

  test('cancels a long delay part of the way through', () => {
    const cancel = systemClock.after(100 * DAY, jest.fn());
    jest.advanceTimersByTime(30 * DAY);
    expect(jest.getTimerCount()).toBe(1);
    cancel();
    expect(jest.getTimerCount()).toBe(0);
  });
});

describe('the simulated clock', () => {
  test('runs actions at their own moments, and ties in the order they were set', () => {
    const clock = new SimulatedClock(100);
    const log = [];
    const note = (name) => () => log.push(`${name}@${clock.now()}`);
    clock.after(20, note('first'));
    clock.after(20, note('second'));
    clock.after(5, () => clock.after(5, note('nested')));
    clock.after(-3, note('overdue'));
    clock.after(1, note('cancelled'))();
    clock.after(31, note('later'));
    clock.advance(30);
    expect(log).toEqual(['overdue@100', 'nested@110', 'first@120', 'second@120']);
    expect([clock.now(), clock.pending]).toEqual([130, 1]);
  });

  test('ends a sleep when it is advanced', async () => {
    const clock = new SimulatedClock();
    const asleep = sleep(DAY, clock);
    clock.advance(DAY);
    await expect(asleep).resolves.toBeUndefined();
  });
});
