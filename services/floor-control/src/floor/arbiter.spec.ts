import { describe, expect, test } from '@jest/globals';
import { contender, SimulatedFloor, TIMINGS } from '../testing/simulated-floor.js';

function heldByAlice(options = {}) {
  const floor = new SimulatedFloor(options);
  floor.press('alice');
  return floor;
}

describe('a request', () => {
  test('for an idle floor is granted in one view, whatever the audience', () => {
    const floor = new SimulatedFloor({ participants: 2000 });
    expect(floor.view).toEqual({ epoch: 1, version: 1, sequence: 1, indicator: 0x8400 });
    expect(floor.press('alice')).toEqual(['alice has the floor']);
    expect(floor.view).toEqual({
      epoch: 1,
      version: 2,
      sequence: 2,
      indicator: 0x8400,
      burst: { id: { epoch: 1, number: 2 }, talker: contender('alice'), seconds: 10 },
    });
  });

  test.each([
    { who: 'a member who may only listen', details: { receiveOnly: true }, participants: 8, cause: 'receive-only' },
    { who: 'the only participant', details: {}, participants: 1, cause: 'only-participant' },
  ])('from $who is denied although the floor is idle', ({ details, participants, cause }) => {
    expect(new SimulatedFloor({ participants }).press('bob', details)).toEqual([`bob: deny ${cause}`]);
  });

  test('for a taken floor is denied to a handset that cannot queue', () => {
    const floor = heldByAlice();
    expect(floor.press('bob', { queueing: false })).toEqual(['bob: deny floor-taken']);
    expect(floor.finishBurst()).toEqual(['idle']);
  });

  test('repeated by a talker who missed the grant is granted again, for the time that is left', () => {
    const floor = heldByAlice();
    floor.talk(3000);
    expect(floor.press('alice')).toEqual(['alice: granted 7 s']);
  });

  test('moves the sequence number on from 65535 to 0', () => {
    const floor = new SimulatedFloor();
    floor.arbiter.state.sequence = 0xffff;
    floor.press('alice');
    expect(floor.view.sequence).toBe(0);
  });
});

describe('the queue', () => {
  test('is served by priority, then by arrival, with no Idle in between', () => {
    const floor = heldByAlice();
    floor.press('bob');
    floor.press('carol');
    floor.press('dave', { priority: 9 });
    expect([1, 2, 3, 4].map(() => floor.finishBurst())).toEqual([
      ['dave has the floor', 'bob: position 1', 'carol: position 2'],
      ['bob has the floor', 'carol: position 1'],
      ['carol has the floor'],
      ['idle'],
    ]);
  });

  test('tells a newcomer its place, and of the others only those whom it has passed', () => {
    const floor = heldByAlice();
    expect(floor.press('bob', { priority: 9 })).toEqual(['bob: position 1']);
    expect(floor.press('carol')).toEqual(['carol: position 2']);
    expect(floor.press('dave', { priority: 7 })).toEqual(['carol: position 3', 'dave: position 2']);
  });

  test('keeps the place of one who asks again, even when it is full', () => {
    const floor = heldByAlice();
    for (const leg of ['bob', 'carol', 'dave']) floor.press(leg);
    expect(floor.press('bob')).toEqual(['bob: position 1']);
    expect(floor.queue).toEqual(['bob', 'carol', 'dave']);
  });

  test('moves one who asks again with a higher priority', () => {
    const floor = heldByAlice();
    floor.press('bob');
    floor.press('carol');
    floor.press('carol', { priority: 9 });
    expect(floor.queue).toEqual(['carol', 'bob']);
  });

  test('when full, drops the last in line, who may be the newcomer', () => {
    const floor = heldByAlice({ policy: { queueLimit: 1 } });
    floor.press('bob');
    expect(floor.press('carol')).toEqual(['carol: deny queue-full']);
    expect(floor.press('dave', { priority: 199 })).toEqual(['bob: deny queue-full', 'dave: position 1']);
    expect(floor.queue).toEqual(['dave']);
  });

  test.each([
    { leg: 'bob', queue: { position: 1, priority: 9 } },
    { leg: 'carol', queue: { position: 254, priority: 0 } },
  ])('answers the position request of $leg with position $queue.position', ({ leg, queue }) => {
    const floor = heldByAlice();
    floor.press('bob', { priority: 9 });
    expect(floor.arbiter.handle({ type: 'queue-position', leg }, floor.clock.now())).toEqual([
      { type: 'tell', epoch: 1, leg, message: { type: 'queue-position-info', queue } },
    ]);
  });
});

describe('pre-emption', () => {
  test('revokes the talker, and hands over once the talker has let go', () => {
    const floor = heldByAlice();
    floor.press('bob');
    expect(floor.press('chief', { priority: 200 })).toEqual([
      'alice: revoke pre-empted',
      'bob: position 2',
      'chief interrupts alice',
      'chief: position 1',
    ]);
    expect(floor.talker).toBe('alice');
    expect(floor.finishBurst()).toEqual(['chief has the floor', 'bob: position 1']);
  });

  test.each([
    { what: 'a priority below the threshold', holder: 5, priority: 199, preemptAt: 200 },
    { what: "a priority equal to the talker's", holder: 200, priority: 200, preemptAt: 200 },
    { what: 'any priority in a group without a threshold', holder: 5, priority: 255, preemptAt: undefined },
  ])('is not brought about by $what', ({ holder, priority, preemptAt }) => {
    const floor = new SimulatedFloor({ policy: { preemptAt } });
    floor.press('alice', { priority: holder });
    expect(floor.press('bob', { priority })).toEqual(['bob: position 1']);
  });

  test('works without queueing, and then sends no position', () => {
    const floor = heldByAlice();
    expect(floor.press('chief', { priority: 200, queueing: false })).toEqual([
      'alice: revoke pre-empted',
      'chief interrupts alice',
    ]);
    expect(floor.finishBurst()).toEqual(['chief has the floor']);
  });

  test('pushes the last out of a full queue', () => {
    const floor = heldByAlice({ policy: { queueLimit: 2 } });
    floor.press('bob');
    floor.press('carol');
    expect(floor.press('chief', { priority: 200 })).toContain('carol: deny queue-full');
    expect(floor.queue).toEqual(['chief', 'bob']);
  });

  test('by two at once revokes once, and the higher wins', () => {
    const floor = heldByAlice();
    floor.press('chief', { priority: 200, queueing: false });
    expect(floor.press('mayor', { priority: 250, queueing: false })).toEqual(['mayor interrupts alice']);
    expect(floor.finishBurst()).toEqual(['mayor has the floor', 'chief: deny floor-taken']);
  });

  test('is not undone by the revoked talker asking again', () => {
    const floor = heldByAlice();
    floor.press('chief', { priority: 200 });
    expect(floor.press('alice')).toEqual(['alice: revoke pre-empted']);
  });
});

describe('a release', () => {
  test('by the talker frees the floor only when the last frame has passed', () => {
    const floor = heldByAlice();
    const { sequence } = floor.view;
    expect(floor.release('alice')).toEqual(['alice is ending']);
    expect(floor.view).toMatchObject({ sequence, burst: { tailMs: TIMINGS.tail } });
    expect(floor.release('alice')).toEqual([]);
    expect(floor.drain()).toEqual(['idle']);
  });

  test('by one who is queued gives up the place, and is answered with the state of the floor', () => {
    const floor = heldByAlice();
    floor.press('bob');
    floor.press('carol');
    expect(floor.release('bob')).toEqual(['carol: position 1', 'bob: reminder']);
    expect(floor.talker).toBe('alice');
  });

  test('repeated by a talker who missed the Idle is answered', () => {
    const floor = heldByAlice();
    floor.finishBurst();
    expect(floor.release('alice')).toEqual(['alice: reminder']);
  });

  test.each(['alice', 'bob'])('lets %s, who presses during the tail and cannot queue, have the floor next', (leg) => {
    const floor = heldByAlice();
    floor.release('alice');
    expect(floor.press(leg, { queueing: false })).toEqual([]);
    expect(floor.drain()).toEqual([`${leg} has the floor`]);
  });

  test('of an earlier burst, reported drained late, does not end the next', () => {
    const floor = heldByAlice();
    const burst = floor.view.burst.id;
    floor.finishBurst();
    floor.press('alice');
    expect(floor.handle({ type: 'drained', burst })).toEqual([]);
  });
});

describe('leaving', () => {
  test('by the talker passes the floor to the first in line who is still there', () => {
    const floor = heldByAlice();
    floor.press('bob');
    floor.press('carol');
    expect(floor.leave(['alice', 'bob'], 6)).toEqual(['alice is ending', 'carol: position 1']);
    expect(floor.drain()).toEqual(['carol has the floor']);
  });

  test('by everyone else revokes the talker', () => {
    expect(heldByAlice().leave(['bob'], 1)).toEqual(['alice: revoke only-participant']);
  });

  test('by everyone else denies the one who was waiting', () => {
    const floor = heldByAlice({ participants: 2 });
    floor.press('bob');
    expect(floor.leave(['alice'], 1)).toEqual(['alice is ending', 'bob: deny only-participant']);
    expect(floor.drain()).toEqual(['idle']);
  });

  test('by everyone ends the floor, but only after its last burst', () => {
    const floor = heldByAlice({ participants: 2 });
    floor.leave(['alice', 'bob'], 0);
    expect(floor.arbiter.isOver).toBe(false);
    floor.drain();
    expect(floor.arbiter.isOver).toBe(true);
  });
});
