import { expect, test } from '@jest/globals';
import { scriptedCall } from '../testing/scripted-edge.js';

test.each([
  { result: 'partly-done', act: ({ edge }) => edge.signal({ type: 'queued-requests', purpose: 1, result: 5 }) },
  { result: 'no-answer', act: ({ clock }) => clock.advance(5000) },
  { result: 'call-ended', act: ({ state }) => state.bye('released') },
])('a cancellation names its users, and can end as $result', async ({ result, act }) => {
  const world = await scriptedCall();
  const cancelled = world.call.cancelRequests(['bob']);
  expect(world.edge.floorMessages).toMatchObject([{ type: 'queued-requests', purpose: 0, queuedUsers: ['sip:bob'] }]);
  act(world);
  expect(await cancelled).toBe(result);
});

test('an empty list cancels nobody, and one that fits no field is refused', async () => {
  const { call, edge } = await scriptedCall();
  await expect(call.cancelRequests(new Array(40).fill('bob'))).rejects.toThrow('too many users');
  expect([await call.cancelRequests([]), edge.floorMessages]).toEqual(['no-such-request', []]);
});

test('a queued user who is notified of a cancellation is denied', async () => {
  const { call, edge } = await scriptedCall();
  const outcome = call.press();
  edge.signal({ type: 'queue-position-info' }, { type: 'queued-requests', purpose: 2 });
  expect(await outcome).toEqual({ granted: false, cause: 'cancelled' });
});
