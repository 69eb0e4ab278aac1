import { expect, test } from '@jest/globals';
import { FORMAT, frame, range } from '../testing/handset.js';
import { RIGHTS, SimulatedEdge } from '../testing/simulated-edge.js';
import { MAX_KEPT_FRAMES } from './duplex-call.js';

/** Alice calls Bob, who is behind a NAT and has not answered. */
function ringing() {
  const edge = new SimulatedEdge();
  const [alice, bob] = [{}, { declares: { host: '10.0.0.2', port: 4000 } }].map((options, i) => {
    const handset = edge.handset(options);
    delete handset.sdp.floor;
    const legs = [{ leg: `leg${i}`, user: `user${i}`, signallingHost: handset.host, behindNat: i > 0, rights: RIGHTS }];
    [handset.leg] = edge.relay.open({ call: 'fire', group: 'fire', format: FORMAT, duplex: true, legs }).legs;
    return handset;
  });
  edge.answer(alice);
  return { edge, alice, bob };
}

test('both talk at once, also across edges, with no arbiter and no floor port', () => {
  const { edge, alice, bob } = ringing();
  edge.answer(bob);
  bob.say(101);
  alice.say(1);
  edge.subscriptions.get('fire').onFrame({ rtp: frame(7) });
  expect([alice.heard(), bob.heard(), edge.submitted, edge.published.length]).toEqual([[101, 7], [1, 7], [], 2]);
});

test('the latest speech is kept until the callee answers, and a drain waits for it', async () => {
  const { edge, alice, bob } = ringing();
  alice.say(...range(1, MAX_KEPT_FRAMES + 10));
  expect(edge.sent).toEqual([]);
  edge.answer(bob);
  bob.say(1);
  void edge.relay.close(['leg0', 'leg1'], true);
  await edge.pass(2500);
  expect([bob.heard(), edge.relay.callCount]).toEqual([range(11, MAX_KEPT_FRAMES + 10), 0]);
});
