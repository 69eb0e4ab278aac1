import { describe, expect, test } from '@jest/globals';
import { encodeKeepAlive } from '@mcptt/rtp';
import { LONGEST_DRAIN_MS } from '@mcptt/contracts';
import { range } from '../testing/handset.js';
import { edgeWithTwo, RIGHTS, SimulatedEdge, TAIL_MS } from '../testing/simulated-edge.js';

const NOTHING = { legs: 0, calls: 0, subscriptions: 0, timers: 0 };

function remainsOf({ relay, subscriptions, clock }) {
  return { legs: relay.legCount, calls: relay.callCount, subscriptions: subscriptions.size, timers: clock.pending };
}

describe('opening legs', () => {
  const planOf = ({ host, sdp }) => ({
    leg: 'carol',
    user: 'carol',
    signallingHost: host,
    rights: RIGHTS,
    remote: sdp,
  });

  test('asks the arbiter for the view once per call, and gives each leg its own secret', () => {
    const { edge, alice, bob } = edgeWithTwo();
    expect(edge.submitted).toEqual([{ type: 'sync' }]);
    expect(alice.leg.secretSsrc).not.toBe(bob.leg.secretSsrc);
  });

  test('with an implicit request asks for the floor, and is ready once the gate is open', async () => {
    const edge = new SimulatedEdge();
    const { ready } = edge.open([{ ...planOf(edge.handset()), implicitRequest: true }]);
    expect(edge.submitted).toMatchObject([{ type: 'request', from: { leg: 'carol' } }]);
    edge.grant('carol');
    expect(await ready).toBe('carol');
  });

  test('keeps a Floor Request that beats the answer until the answer has come', () => {
    const { edge } = edgeWithTwo();
    const carol = edge.invite('carol');
    carol.signal({ type: 'request' }, carol.leg.secretSsrc);
    expect(edge.inputs('request')).toEqual([]);
    edge.answer(carol);
    expect(edge.inputs('request')).toMatchObject([{ from: { leg: 'carol', queueing: true } }]);
  });

  test('keeps the frames of a talker who has moved here, although a keep-alive has shown whose they are', () => {
    const { edge, bob } = edgeWithTwo();
    edge.grant('carol');
    const carol = edge.invite('carol');
    carol.send('speech', encodeKeepAlive(carol.leg.secretSsrc));
    carol.say(1, 2);
    edge.answer(carol);
    carol.say(3);
    expect(bob.heard()).toEqual(['taken carol', 1, 2, 3]);
  });

  test('keeps no more than 256 such packets', () => {
    const { edge } = edgeWithTwo();
    const carol = edge.invite('carol');
    carol.say(...range(1, 300));
    expect(edge.relay.drops['unknown-source']).toBe(44);
  });
});

test('after a break in the bus, a resync brings the view that was missed', () => {
  const { edge, bob } = edgeWithTwo();
  edge.view = edge.nextGrant('zoe');
  edge.relay.resync();
  expect(bob.heard()).toEqual(['taken zoe']);
});

describe('closing', () => {
  test("a listener's leg is immediate, and its handset is a stranger from then on", async () => {
    const { edge, alice, bob } = edgeWithTwo();
    edge.grant('alice');
    alice.say(1);
    await edge.relay.close(['bob', 'bob', 'unknown'], false);
    edge.answer(bob);
    bob.signal({ type: 'request' }, bob.leg.secretSsrc);
    alice.say(2);
    expect([bob.heard(), edge.inputs('request'), edge.relay.legCount]).toEqual([['taken alice', 1], [], 1]);
  });

  test("a talker's leg waits for the frames that the BYE has overtaken, but takes no new request", async () => {
    const { edge, alice, bob } = edgeWithTwo();
    edge.grant('alice');
    const closed = edge.relay.close(['alice'], false);
    edge.endBurst();
    await edge.pass(60);
    alice.say(1);
    alice.signal({ type: 'request' });
    await edge.pass(TAIL_MS + 20);
    await closed;
    expect([bob.heard(), edge.inputs('request'), edge.relay.legCount]).toEqual([['taken alice', 1], [], 1]);
  });

  test('with drain gives a listener who answers only then all that was said', async () => {
    const { edge, alice } = edgeWithTwo();
    const carol = edge.invite('carol');
    edge.grant('alice');
    edge.talk(alice, range(1, 30));
    const closed = edge.relay.close(['alice', 'bob', 'carol'], true);
    edge.endBurst();
    edge.talk(alice, [31, 32]);
    edge.idle();
    await edge.pass(3000);
    expect(edge.relay.legCount).toBe(1);
    edge.answer(carol);
    await edge.pass(200);
    await closed;
    expect(carol.heard().slice(0, 33)).toEqual(['taken alice', ...range(1, 32)]);
    expect(remainsOf(edge)).toEqual(NOTHING);
  });

  test('with drain ends in time although the arbiter is silent and a listener never answers', async () => {
    const { edge, alice } = edgeWithTwo();
    edge.invite('carol');
    edge.grant('alice');
    edge.talk(alice, [1, 2]);
    const closed = edge.relay.close(['alice', 'bob', 'carol'], true);
    await edge.pass(LONGEST_DRAIN_MS);
    expect(remainsOf(edge)).toEqual(NOTHING);
    await closed;
  });

  test.each([
    { when: 'in the middle of a replay', frames: 50 },
    { when: 'just after a replay', frames: 3 },
  ])('$when leaves no timer, leg or subscription', async ({ frames }) => {
    const { edge, alice } = edgeWithTwo();
    const carol = edge.invite('carol');
    edge.grant('alice');
    edge.talk(alice, range(1, frames));
    edge.idle();
    edge.answer(carol);
    await edge.relay.close(['alice', 'bob', 'carol'], false);
    expect(remainsOf(edge)).toEqual(NOTHING);
  });

  test('a talker who never stops takes a second, and leaves nothing', async () => {
    const { edge, alice } = edgeWithTwo();
    edge.grant('alice');
    const closed = edge.relay.close(['alice', 'bob'], false);
    for (const number of range(1, 50)) {
      alice.say(number);
      await edge.pass(20);
    }
    expect(remainsOf(edge)).toEqual(NOTHING);
    await closed;
  });
});
