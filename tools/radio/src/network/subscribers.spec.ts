import { expect, test } from '@jest/globals';
import { SimulatedClock } from '@mcptt/time';
import { LAPSE_MS, MAX_SUBSCRIBERS, Subscribers } from './subscribers.js';

test('subscriptions are limited, and lapse unless they are renewed', () => {
  const clock = new SimulatedClock();
  const subscribers = new Subscribers(clock);
  const renew = (port) => subscribers.renew({ host: '127.0.0.1', port });
  for (let port = 1; port <= MAX_SUBSCRIBERS; port++) renew(port);
  clock.advance(LAPSE_MS - 1);
  expect([renew(1), renew(9999)]).toEqual([true, false]);
  clock.advance(1);
  expect(renew(9999)).toBe(true);
  expect(subscribers.current.map(({ port }) => port)).toEqual([1, 9999]);
});
