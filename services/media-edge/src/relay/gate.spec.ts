import { describe, expect, test } from '@jest/globals';
import { frame, range } from '../testing/handset.js';
import { edgeWithTwo, TAIL_MS } from '../testing/simulated-edge.js';
import { READS_IN_A_TURN } from './gate.js';

describe('the gate', () => {
  test("passes the holder's voice untouched, to the listeners and once to the other edges, and not back", () => {
    const { edge, alice, bob } = edgeWithTwo();
    edge.grant('alice');
    alice.say(1);
    expect(bob.received().at(-1).octets).toEqual(frame(1));
    expect(edge.published).toEqual([{ burst: edge.view.burst.id, rtp: frame(1) }]);
    expect(alice.heard()).toEqual(['granted']);
  });

  test.each([
    { floor: 'idle', holder: undefined },
    { floor: "a neighbour's", holder: 'alice' },
    { floor: 'held on another edge', holder: 'zoe' },
  ])('stops a sender while the floor is $floor, with Revoke 3 once a second', ({ holder }) => {
    const { edge, alice, bob } = edgeWithTwo();
    if (holder) edge.grant(holder);
    for (const handset of [alice, bob]) handset.received();
    edge.talk(bob, range(1, 101));
    expect(bob.heard()).toEqual(['revoke 3', 'revoke 3', 'revoke 3']);
    expect([alice.heard(), edge.published, edge.inputs('media')]).toEqual([[], [], []]);
    expect(edge.relay.drops['no-floor']).toBe(101);
  });

  test('shuts at once on a talker who ignored Revoke and has lost the floor', () => {
    const { edge, alice, bob } = edgeWithTwo();
    edge.grant('alice');
    alice.say(1);
    edge.grant('bob');
    alice.say(2);
    bob.say(101);
    expect(bob.heard()).toEqual(['taken alice', 1, 'granted']);
    expect(alice.heard()).toEqual(['granted', 'taken bob', 'revoke 3', 101]);
  });

  test('reports the first frame at once, then once a second, until the age of the last is known', () => {
    const { edge, alice } = edgeWithTwo();
    edge.grant('alice');
    edge.talk(alice, range(1, 20));
    edge.clock.advance(5000);
    const burst = edge.view.burst.id;
    expect(edge.inputs('media')).toEqual([0, 620].map((agoMs) => ({ type: 'media', burst, agoMs })));
  });
});

describe('after a Release', () => {
  function released() {
    const { edge, alice, bob } = edgeWithTwo();
    edge.grant('alice');
    edge.talk(alice, [1, 2]);
    edge.endBurst();
    return { edge, alice, bob, burst: edge.view.burst.id };
  }

  test('the frames that it overtook still pass, and the burst has drained only when a whole tail was silent', () => {
    const { edge, alice, bob, burst } = released();
    for (const number of [3, 4, 5]) {
      edge.clock.advance(TAIL_MS - 1);
      alice.say(number);
    }
    edge.clock.advance(TAIL_MS - 1);
    expect(edge.inputs('drained')).toEqual([]);
    edge.clock.advance(1);
    expect(edge.inputs('drained')).toEqual([{ type: 'drained', burst }]);
    edge.idle();
    expect(bob.heard()).toEqual(['taken alice', 1, 2, 3, 4, 5, 'idle']);
    expect(alice.heard()).toEqual(['granted', 'idle']);
  });

  test('a frame that waited in the socket while the process stalled still passes', () => {
    const { edge, alice, bob } = released();
    edge.clock.after(TAIL_MS, () => alice.say(3));
    edge.clock.advance(TAIL_MS);
    expect(bob.heard()).toEqual(['taken alice', 1, 2, 3]);
    expect(edge.inputs('drained')).toEqual([]);
  });

  test('so does one that waited behind more packets than are read in one turn', () => {
    const { edge, alice, bob } = released();
    const turn = (left) => {
      if (left === 0) return alice.say(3);
      edge.clock.after(0, () => edge.clock.after(0, () => turn(left - 1)));
      for (const number of range(1, READS_IN_A_TURN + 1)) bob.say(number);
    };
    edge.clock.after(TAIL_MS, () => turn(3));
    edge.clock.advance(TAIL_MS);
    expect(bob.heard().filter(Number.isInteger)).toEqual([1, 2, 3]);
  });

  test('a straggler leaks neither into the gap nor into the next burst', () => {
    const { edge, alice, bob } = released();
    edge.clock.advance(TAIL_MS);
    alice.say(3);
    edge.grant('zoe');
    alice.say(4);
    edge.fromAnotherEdge(edge.view, [101]);
    expect(bob.heard()).toEqual(['taken alice', 1, 2, 'taken zoe', 101]);
    expect(edge.published).toHaveLength(2);
  });

  test('a new arbiter that thinks the burst is still on is told again that it has drained', () => {
    const { edge, alice, burst } = released();
    edge.clock.advance(TAIL_MS);
    edge.show({ ...edge.view, epoch: 2 });
    alice.say(3);
    expect(edge.inputs('drained')).toEqual(Array(2).fill({ type: 'drained', burst }));
    expect(edge.published).toHaveLength(2);
  });

  test("the old burst's tail does not end a new burst of the same talker", () => {
    const { edge, alice, bob } = released();
    edge.grant('alice');
    edge.clock.advance(1000);
    alice.say(3);
    expect(bob.heard()).toEqual(['taken alice', 1, 2, 'taken alice', 3]);
    expect(edge.inputs('drained')).toEqual([]);
  });
});
