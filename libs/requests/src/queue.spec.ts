import { expect, test } from '@jest/globals';
import { eligible, enqueue, nextDeadline, overdue } from './queue.js';

const ARRIVALS = [
  { name: 'low', priority: 1 },
  { name: 'high', priority: 255 },
  { name: 'peril', priority: 9, urgency: 'imminent-peril' },
  { name: 'high too', priority: 255 },
  { name: 'emergency', priority: 1, urgency: 'emergency' },
];

test.each([
  ['fifo', ['emergency', 'peril', 'low', 'high', 'high too']],
  ['head-blocking', ['emergency', 'peril', 'high', 'high too', 'low']],
  ['first-fit', ['emergency', 'peril', 'high', 'high too', 'low']],
])('%s puts urgency before any number, and equals in the order of arrival', (discipline, order) => {
  const queue = ARRIVALS.reduce((waiting, request) => enqueue(waiting, request, { discipline, limit: 5 }).queue, []);
  expect(queue.map(({ name }) => name)).toEqual(order);
});

test('an overfull queue drops its last in line, which may be the newcomer', () => {
  const [low, high] = ARRIVALS;
  const rules = { discipline: 'first-fit', limit: 1 } as const;
  expect(enqueue([low], high, rules)).toEqual({ queue: [high], overflow: [low] });
  expect(enqueue([high], low, rules)).toEqual({ queue: [high], overflow: [low] });
});

test.each([
  ['first-fit', 8, [7]],
  ['head-blocking', 8, []],
  ['head-blocking', 10, [10]],
  ['fifo', 8, []],
])('of requests for ten and for seven, %s with %i free may serve %j', (discipline, free, served) => {
  expect(eligible([10, 7], discipline, (need) => need <= free)).toEqual(served);
});

test('a request is overdue from its deadline on, and never without one', () => {
  const queue = [{ priority: 1 }, { priority: 1, deadline: 900 }, { priority: 1, deadline: 500 }];
  expect([overdue(queue, 499), overdue(queue, 500)]).toEqual([[], [queue[2]]]);
  expect([nextDeadline(queue), nextDeadline(queue.slice(0, 1))]).toEqual([500, undefined]);
});
