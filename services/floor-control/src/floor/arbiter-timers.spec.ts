import { describe, expect, test } from '@jest/globals';
import { SimulatedFloor } from '../testing/simulated-floor.js';

function heldByAlice(options = {}) {
  const floor = new SimulatedFloor(options);
  floor.press('alice');
  return floor;
}

describe('T1, the end of media,', () => {
  test('frees a floor on which nothing was said, without a Revoke', () => {
    expect(heldByAlice().wait(4000)).toEqual(['4000 idle']);
  });

  test('hands the floor of a talker who loses coverage to the next in line, counted from the last frame', () => {
    const floor = heldByAlice();
    floor.press('bob');
    floor.wait(3000);
    floor.handle({ type: 'media', burst: floor.view.burst.id, agoMs: 250 });
    expect(floor.wait(4000)).toEqual(['3750 bob has the floor']);
  });

  test('is not restarted by a report about an earlier burst', () => {
    const floor = heldByAlice();
    const burst = floor.view.burst.id;
    floor.finishBurst();
    floor.press('alice');
    floor.wait(3000);
    floor.handle({ type: 'media', burst, agoMs: 0 });
    expect(floor.wait(1000)).toEqual(['1000 idle']);
  });
});

describe('T2, the talk limit,', () => {
  test('runs from the first frame, not from the grant', () => {
    const floor = heldByAlice();
    floor.wait(2000);
    expect(floor.talk(10_000)).toEqual(['10000 alice: revoke too-long']);
  });

  test('cuts off a talker who ignores Revoke: it is repeated every T8, and the floor is freed after T3', () => {
    const floor = heldByAlice();
    floor.press('bob');
    expect(floor.talk(13_500)).toEqual([
      '10000 alice: revoke too-long',
      '10900 alice: revoke too-long',
      '11800 alice: revoke too-long',
      '12700 alice: revoke too-long',
      '13100 bob has the floor',
    ]);
  });

  test('starts afresh for the next talker', () => {
    const floor = heldByAlice();
    floor.press('bob');
    floor.talk(9000);
    floor.finishBurst();
    expect(floor.talk(10_000)).toEqual(['10000 bob: revoke too-long']);
  });
});

describe('T3, the grace after a Revoke,', () => {
  test('is not prolonged by a pre-emptor who keeps asking', () => {
    const floor = heldByAlice();
    floor.press('chief', { priority: 200 });
    floor.talk(3000);
    floor.press('chief', { priority: 200 });
    expect(floor.talk(100)).toEqual(['100 chief has the floor']);
  });

  test('makes a pre-emption immediate if it is 0', () => {
    const floor = heldByAlice({ timings: { T3: 0 } });
    floor.press('chief', { priority: 200 });
    expect(floor.wait(0)).toEqual(['0 chief has the floor']);
  });
});

describe('T9, the retry-after time,', () => {
  function revokedForTalkingTooLong() {
    const floor = heldByAlice();
    floor.talk(10_000);
    return floor;
  }

  test('denies a talker who went on too long until it has run out', () => {
    const floor = revokedForTalkingTooLong();
    floor.release('alice');
    expect(floor.press('alice')).toEqual(['alice: deny retry-later']);
    floor.drain();
    floor.wait(4999);
    expect(floor.press('alice')).toEqual(['alice: deny retry-later']);
    floor.wait(1);
    expect(floor.press('alice')).toEqual(['alice has the floor']);
  });

  test("holds for that user's other handsets, and for nobody else", () => {
    const floor = revokedForTalkingTooLong();
    floor.finishBurst();
    expect(floor.press('tablet', { user: 'alice' })).toEqual(['tablet: deny retry-later']);
    expect(floor.press('bob')).toEqual(['bob has the floor']);
  });

  test('does not punish a talker who was pre-empted', () => {
    const floor = heldByAlice();
    floor.press('chief', { priority: 200 });
    floor.finishBurst();
    expect(floor.press('alice')).toEqual(['alice: position 1']);
  });
});

describe('on an idle floor', () => {
  test('Idle goes out C7 times in all, T7 apart, each under a new sequence number', () => {
    const floor = heldByAlice();
    floor.finishBurst();
    const { sequence } = floor.view;
    expect(floor.wait(19_000)).toEqual(['700 idle', '1400 idle', '2100 idle']);
    expect(floor.view.sequence).toBe(sequence + 3);
  });

  test('T4 tells call control, and does so again if the call stays up', () => {
    expect(new SimulatedFloor({ timings: { C7: 1 } }).wait(40_000)).toEqual(['20000 inactive', '40000 inactive']);
  });

  test('a grant stops T4 and T7, and T4 starts afresh after the burst', () => {
    const floor = new SimulatedFloor({ policy: { hangTimeMs: 500 } });
    floor.wait(400);
    floor.press('alice');
    expect(floor.talk(3000)).toEqual([]);
    floor.finishBurst();
    expect(floor.wait(500)).toEqual(['500 inactive']);
  });
});

describe('T20, for a grant from the queue,', () => {
  function grantedToBobFromTheQueue(options = {}) {
    const floor = heldByAlice(options);
    floor.press('bob');
    floor.finishBurst();
    return floor;
  }

  test.each([
    { C20: 3, repeats: ['800 bob: granted 10 s', '1600 bob: granted 10 s'] },
    { C20: 1, repeats: [] },
  ])('sends Granted C20 = $C20 times in all, and leaves the rest to T1', ({ C20, repeats }) => {
    expect(grantedToBobFromTheQueue({ timings: { C20 } }).wait(4000)).toEqual([...repeats, '4000 idle']);
  });

  test('is stopped by the first frame', () => {
    expect(grantedToBobFromTheQueue().talk(3000)).toEqual([]);
  });
});

describe('the drain limit', () => {
  test("frees a released floor whose talker's edge has died", () => {
    const floor = heldByAlice();
    floor.release('alice');
    expect(floor.wait(600)).toEqual(['520 idle']);
  });

  test('cuts off a talker who sends on after the Release', () => {
    const floor = heldByAlice();
    floor.press('bob');
    floor.release('alice');
    expect(floor.talk(600)).toEqual(['520 bob has the floor']);
  });
});
