import { describe, expect, test } from '@jest/globals';
import { frame, range } from '../testing/handset.js';
import { edgeWithTwo } from '../testing/simulated-edge.js';
import { CATCH_UP_MS } from './audience.js';

const PRIVATE = { host: '10.0.0.7', port: 4000 };

/** Alice has said `frames` frames, and Carol's handset is still ringing. */
function ringingThrough(frames, options = {}) {
  const { edge, alice, bob } = edgeWithTwo();
  const carol = edge.invite('carol', options);
  edge.grant('alice');
  edge.talk(alice, range(1, frames));
  return { edge, alice, bob, carol };
}

describe('a listener who is still being invited', () => {
  test('gets Floor Taken and then every frame from the first, in order, while the talker goes on', () => {
    const { edge, alice, bob, carol } = ringingThrough(50);
    expect(carol.heard()).toEqual([]);
    edge.answer(carol);
    edge.talk(alice, range(51, 100));
    expect(carol.heard()).toEqual(['taken alice', ...range(1, 100)]);
    expect(bob.heard()).toEqual(['taken alice', ...range(1, 100)]);
  });

  test('gets the backlog five frames at a time, and Idle only a moment after the last', () => {
    const { edge, carol } = ringingThrough(12);
    edge.idle();
    edge.answer(carol);
    const steps = range(1, 4).map(() => {
      const heard = carol.heard();
      edge.clock.advance(20);
      return heard;
    });
    expect(steps).toEqual([['taken alice', ...range(1, 5)], range(6, 10), [11, 12], ['idle']]);
  });

  test('gets two bursts each after its own Floor Taken, undisturbed by what happens meanwhile', () => {
    const { edge, bob, carol } = ringingThrough(30);
    edge.idle();
    edge.answer(carol);
    edge.notify({ type: 'remind', epoch: 1, leg: 'carol' });
    edge.grant('bob');
    edge.talk(bob, [101, 102]);
    edge.idle();
    edge.clock.advance(1000);
    expect(carol.heard()).toEqual(['taken alice', ...range(1, 30), 'taken bob', 101, 102, 'idle']);
  });

  test('gets the Floor Taken of a burst that was granted during its replay before that burst is heard', () => {
    const { edge, bob, carol } = ringingThrough(8);
    edge.answer(carol);
    edge.grant('bob');
    edge.clock.advance(20);
    edge.talk(bob, [101, 102]);
    expect(carol.heard()).toEqual(['taken alice', ...range(1, 8), 'taken bob', 101, 102]);
  });

  test('gets nothing that was said before its own leg was opened', () => {
    const { edge, alice, carol } = ringingThrough(10);
    const dave = edge.invite('dave');
    edge.talk(alice, [11, 12]);
    edge.answer(dave);
    edge.answer(carol);
    edge.clock.advance(1000);
    expect(dave.heard()).toEqual(['taken alice', 11, 12]);
    expect(carol.heard()).toEqual(['taken alice', ...range(1, 12)]);
  });

  test('and calls in instead, gets the backlog on its new leg', async () => {
    const { edge } = ringingThrough(10);
    const again = edge.invite('carol-again', { plan: { user: 'carol', replaces: 'carol' } });
    await edge.relay.close(['carol'], false);
    edge.answer(again);
    edge.clock.advance(1000);
    expect(again.heard()).toEqual(['taken alice', ...range(1, 10)]);
  });

  test('and presses while catching up, gets the rest at once, before the grant', () => {
    const { edge, carol } = ringingThrough(40);
    edge.idle();
    edge.answer(carol);
    carol.signal({ type: 'request' });
    edge.grant('carol');
    edge.clock.advance(1000);
    expect(carol.heard()).toEqual(['taken alice', ...range(1, 40), 'granted']);
  });

  test('is spared its own voice, if it was granted the floor before its leg was connected', () => {
    const { edge, bob } = edgeWithTwo();
    const remote = edge.handset({ host: '192.0.2.99' }).sdp;
    const carol = edge.invite('carol', { host: '192.0.2.99', plan: { remote } });
    edge.grant('carol');
    edge.talk(carol, [1, 2, 3]);
    edge.answer(carol);
    edge.clock.advance(1000);
    expect([carol.heard(), bob.heard()]).toEqual([['granted'], ['taken carol', 1, 2, 3]]);
  });
});

describe('a listener behind NAT, whose ports are found one by one,', () => {
  test('gets Floor Taken before the backlog although its speech port is found first', () => {
    const { edge, carol } = ringingThrough(10, { declares: PRIVATE });
    edge.answer(carol);
    carol.keepAlive();
    edge.clock.advance(1000);
    expect(carol.heard()).toEqual(['taken alice', ...range(1, 10)]);
  });

  test('gets the speech even if its floor port is never found', () => {
    const { edge, carol } = ringingThrough(10, { declares: PRIVATE });
    edge.answer(carol);
    carol.send('speech', new Uint8Array());
    edge.clock.advance(1000);
    expect(carol.heard()).toEqual(range(1, 10));
  });

  test('is not interrupted by an old Floor Taken when its own first frame shows its speech port', () => {
    const { edge, bob, carol } = ringingThrough(10, { declares: PRIVATE });
    edge.idle();
    edge.answer(carol);
    carol.signal({ type: 'request' });
    edge.grant('carol');
    edge.talk(carol, range(101, 110));
    expect(carol.heard()).toEqual(['granted']);
    expect(bob.heard().slice(-10)).toEqual(range(101, 110));
    expect(edge.relay.drops['listener-too-late']).toBe(10);
  });
});

describe('the backlog', () => {
  test.each([
    { after: CATCH_UP_MS - 1, gets: 'all of it', heard: range(1, 10), lost: 0 },
    { after: CATCH_UP_MS, gets: 'none of it, and joins live', heard: [], lost: 10 },
  ])('gives a listener who answers $after ms after the first frame $gets', ({ after, heard, lost }) => {
    const { edge, alice, carol } = ringingThrough(10);
    edge.clock.advance(after - 200);
    edge.answer(carol);
    edge.talk(alice, [11, 12, 13]);
    expect(carol.heard()).toEqual(['taken alice', ...heard, 11, 12, 13]);
    expect(edge.relay.drops['listener-too-late']).toBe(lost);
  });

  test('is given up at 1500 frames for whoever is furthest behind, and kept for a later listener', () => {
    const { edge, alice, carol } = ringingThrough(1);
    alice.say(...range(2, 1400));
    const dave = edge.invite('dave');
    alice.say(...range(1401, 1510));
    edge.answer(carol);
    edge.answer(dave);
    edge.clock.advance(1000);
    expect(carol.heard()).toEqual(['taken alice', ...range(1501, 1510)]);
    expect(dave.heard()).toEqual(['taken alice', ...range(1401, 1510)]);
    expect(edge.relay.drops['listener-too-late']).toBe(1500);
  });

  test('keeps a copy of each frame, so that its buffer may be used again', () => {
    const { edge, alice, carol } = ringingThrough(1);
    const buffer = frame(2);
    alice.send('speech', buffer);
    buffer.fill(0);
    edge.answer(carol);
    expect(carol.heard()).toEqual(['taken alice', 1, 2]);
  });
});

describe('the payload type', () => {
  test('is the one that each listener chose, live and from the backlog, and nothing else changes', () => {
    const { edge, alice, bob } = edgeWithTwo();
    const live = edge.join('carol', { payloadType: 104 });
    const late = edge.invite('dave', { payloadType: 110 });
    edge.grant('alice');
    alice.send('speech', frame(1, { marker: true }));
    edge.answer(late);
    expect([bob, live, late].map((handset) => handset.received().at(-1).octets)).toEqual(
      [96, 104, 110].map((payloadType) => frame(1, { marker: true, payloadType })),
    );
  });

  test("of a talker may be its own or the offer's, and any other is not speech", () => {
    const { edge, bob } = edgeWithTwo();
    const carol = edge.join('carol', { payloadType: 104 });
    edge.grant('carol');
    for (const payloadType of [96, 101, 104]) carol.send('speech', frame(payloadType, { payloadType }));
    expect(bob.heard()).toEqual(['taken carol', 96, 104]);
  });
});
