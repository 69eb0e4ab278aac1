import { describe, expect, test } from '@jest/globals';
import { SimulatedFloor } from '../testing/simulated-floor.js';
import { RECALL_MS } from './arbiter.js';

const CHIEF = { priority: 200 };

/** Alice has the floor, and these wait for it. */
function held(policy = {}, ...waiting) {
  const floor = new SimulatedFloor({ policy });
  for (const leg of ['alice', ...waiting]) floor.press(leg);
  return floor;
}

describe('an urgency', () => {
  test('pre-empts without a threshold, and outranks any number', () => {
    const floor = held({ preemptAt: undefined });
    floor.press('chief', { priority: 255 });
    expect(floor.press('bob', { urgency: 'imminent-peril' })).toContain('alice: revoke pre-empted');
    floor.press('carol', { urgency: 'emergency' });
    expect(floor.queue).toEqual(['carol', 'bob', 'chief']);
  });

  test('protects a talker who declares it, until it is cancelled', () => {
    const floor = held();
    floor.changeRights('alice', { urgency: 'emergency' });
    expect(floor.press('chief', CHIEF)).toEqual(['chief: position 1']);
    expect(floor.changeRights('alice', {})).toContain('alice: revoke pre-empted');
  });

  test('pre-empts when it is declared in the queue', () => {
    expect(held({}, 'bob').changeRights('bob', { urgency: 'emergency' })).toContain('alice: revoke pre-empted');
  });
});

test.each([
  [{ urgency: 'emergency' }, 0x1400],
  [{ urgency: 'imminent-peril', queueing: false }, 0x0800],
  [{ urgency: 'system', broadcast: true }, 0x6400],
  [{ temporary: true }, 0x8500],
])('a change to %j is announced in the Floor Indicator', (changes, indicator) => {
  const floor = held();
  floor.changePolicy(changes);
  expect(floor.view).toMatchObject({ indicator, sequence: 3 });
});

describe('the queue', () => {
  test('as a FIFO lets only a pre-emptor pass', () => {
    const floor = held({ queueDiscipline: 'fifo' }, 'bob');
    floor.press('carol', { priority: 199 });
    floor.press('chief', CHIEF);
    expect(floor.queue).toEqual(['chief', 'bob', 'carol']);
  });

  test('times a request out from its first sending', () => {
    const floor = held({ queueTimeoutMs: 1000 }, 'bob');
    floor.wait(600);
    floor.press('bob');
    expect(floor.wait(500)).toEqual(['400 bob: deny 255 queue-timeout']);
  });

  test.each([
    [undefined, 0, []],
    [['bob'], 0, ['carol']],
    [['bob', 'zoe'], 5, ['carol']],
    [['zoe'], 3, ['bob', 'carol']],
  ])('answers the cancelling of %j with result %d', (users, result, rest) => {
    const floor = held({}, 'bob', 'carol');
    const told = rest.includes('bob') ? [] : ['bob: purpose 2', 'bob: deny 255 cancelled'];
    const effects = floor.handle({ type: 'cancel', leg: 'chief', users });
    expect([effects.slice(0, 3), floor.queue]).toEqual([[`chief: result ${result}`, ...told], rest]);
  });
});

test('cut-in gives the floor at once to any request of no lower urgency, and queues none', () => {
  const floor = held({ override: 'cut-in' });
  expect(floor.press('bob', { priority: 1 })).toEqual(['alice: revoke pre-empted', 'bob has the floor']);
  floor.changeRights('bob', { urgency: 'emergency' });
  expect(floor.press('chief', CHIEF)).toEqual(['chief: deny floor-taken']);
});

describe('a dual floor', () => {
  function dual() {
    const floor = held({ override: 'dual-floor' });
    expect(floor.press('chief', CHIEF)).toEqual(['chief has the floor over alice']);
    return floor;
  }

  test('goes back to the first talker by way of an Idle', () => {
    expect(dual().finishBurst()).toEqual(['idle over alice', 'alice has the floor']);
  });

  test('becomes an ordinary one if the first talker stops first', () => {
    const floor = dual();
    expect(floor.talk(4000, [floor.view.burst])).toEqual(['4000 chief has the floor']);
    expect(floor.view.indicator).toBe(0x8400);
  });

  test('has its overrider revoked by a third who outranks both', () => {
    const floor = dual();
    expect(floor.press('mayor', { priority: 250 })).toEqual([
      'chief: revoke pre-empted',
      'mayor interrupts chief',
      'mayor: position 1',
    ]);
    expect(floor.finishBurst()).toEqual(['mayor has the floor over alice']);
  });

  test('is learned from the edges by a new owner', () => {
    const floor = dual();
    const { view } = floor;
    floor.takeOver(held({ override: 'dual-floor' }).snapshot());
    floor.handle({ type: 'recalled', view });
    expect(floor.wait(RECALL_MS).at(-1)).toBe('100 chief has the floor over alice');
  });
});

test('with losing audio, a pre-emptor is granted at once, and the revoked talker lasts until T3', () => {
  const floor = held({ losingAudio: true });
  expect(floor.press('chief', CHIEF)).toEqual(['alice: revoke pre-empted', 'chief has the floor over alice']);
  expect(floor.talk(3100).at(-1)).toBe('3100 chief has the floor');
});

test.each([
  [{ priority: 255 }, 120],
  [{ urgency: 'emergency' }, 0],
])('a talker who is pre-empted by %j has a tail of %d ms', (details, tailMs) => {
  const floor = held({});
  floor.press('bob', details);
  floor.release('alice');
  expect(floor.view.burst).toMatchObject({ talker: { leg: 'alice' }, tailMs });
});
