import { expect, test } from '@jest/globals';
import { edgeWithTwo, RIGHTS } from '../testing/simulated-edge.js';
import { GRANT_WAIT_MS, OVERLAP_MS } from './move.js';

/** Moves legs out of a call in which `talker` has the floor, into one whose floor `holder` then gets. */
function regroup(talker, moving, holder) {
  const world = edgeWithTwo();
  const { edge, alice, bob } = world;
  world[talker]?.signal({ type: 'request' });
  edge.grant(talker);
  for (const handset of [alice, bob]) handset.received();
  const old = edge.view;
  edge.view = { ...old, sequence: 700, burst: undefined };
  const legs = moving.map((leg) => ({ leg, rights: RIGHTS }));
  const moved = edge.relay.move({ call: 'all', group: 'all', queueing: true, legs });
  world[talker]?.say(1, 2);
  edge.subscriptions.get('all').onNotice({ type: 'view', view: edge.nextGrant(holder) });
  return { ...world, old, moved };
}

test('a talker who is granted the new floor loses no frame', async () => {
  const { edge, alice, bob, moved } = regroup('alice', ['alice', 'bob', 'nobody'], 'alice');
  await edge.pass(OVERLAP_MS);
  expect(await moved).toEqual(['alice', 'bob']);
  alice.say(3);
  expect([alice.heard(), bob.heard()]).toEqual([['granted'], ['taken alice', 1, 2, 3]]);
  expect([edge.inputs('request').length, [...edge.subscriptions.keys()]]).toEqual([2, ['all']]);
});

test('a talker who is not granted is revoked', async () => {
  const { edge, alice, bob } = regroup('alice', ['alice', 'bob'], 'zoe');
  await edge.pass(GRANT_WAIT_MS);
  expect([alice.heard(), bob.heard()]).toEqual([['revoke 4', 'taken zoe'], ['taken zoe']]);
});

test('a listener goes on hearing a talker whose edge moves later, and sees the next sequence number', async () => {
  const { edge, bob, old } = regroup('zoe', ['alice', 'bob'], 'zoe');
  edge.fromAnotherEdge(old, [1]);
  expect(bob.heard()).toEqual([1]);
  await edge.pass(OVERLAP_MS);
  expect(bob.messages()).toMatchObject([{ type: 'taken', sequence: old.sequence + 1 }]);
});
