import { describe, expect, test } from '@jest/globals';
import { isLaterView } from '@mcptt/contracts';
import { SimulatedFloor } from '../testing/simulated-floor.js';
import { RECALL_LIMIT_MS, RECALL_MS, RECALL_TALKER_LIMIT_MS } from './arbiter.js';

/** Alice has the floor, and these wait for it. */
function withQueue(...legs) {
  const floor = new SimulatedFloor();
  for (const leg of ['alice', ...legs]) floor.press(leg);
  return floor;
}

/** Replaces the owner by one that has only `snapshot`, and an edge's answer to its recall. Returns what it then does. */
function failOver(floor, snapshot, options = {}) {
  const view = floor.published;
  floor.takeOver(snapshot, options);
  floor.handle({ type: 'recalled', view });
  return floor.wait(RECALL_MS).map((line) => line.replace(`${RECALL_MS} `, ''));
}

describe('during its recall, a new owner', () => {
  test('decides nothing, and then deals with what has come, in order', () => {
    const floor = withQueue();
    expect(floor.takeOver(floor.snapshot())).toEqual(['recall']);
    expect([...floor.press('bob'), ...floor.release('alice')]).toEqual([]);
    expect(floor.view).toBeUndefined();
    floor.handle({ type: 'recalled', view: floor.published });
    expect(floor.wait(RECALL_MS)).toEqual(['100 alice has the floor', '100 bob: position 1', '100 alice is ending']);
  });

  test('waits for an edge that is slow, rather than give away a floor that may be taken', () => {
    const floor = new SimulatedFloor();
    const snapshot = floor.snapshot();
    floor.press('alice');
    floor.takeOver(snapshot);
    floor.press('bob');
    expect(floor.wait(RECALL_LIMIT_MS - 1)).toEqual([]);
    floor.handle({ type: 'recalled', view: floor.published });
    expect(floor.wait(0)).toEqual(['0 alice has the floor', '0 bob: position 1']);
  });

  test('waits longer before it believes a talker whom only the snapshot has', () => {
    const floor = withQueue('bob');
    const snapshot = floor.snapshot();
    floor.finishBurst();
    floor.takeOver(snapshot);
    expect(floor.wait(RECALL_TALKER_LIMIT_MS - 1)).toEqual([]);
    floor.handle({ type: 'recalled', view: floor.published });
    expect(floor.wait(0)).toEqual(['0 bob has the floor']);
  });

  test('that has stalled reads the answers that are waiting, though its timer comes first', () => {
    const floor = withQueue();
    const snapshot = floor.snapshot();
    floor.press('bob');
    floor.takeOver(snapshot);
    const [{ arbiter, published: view }, late] = [floor, floor.clock.now() + 5000];
    expect(arbiter.handle({ type: 'tick' }, late)).toEqual([]);
    arbiter.handle({ type: 'recalled', view }, late);
    arbiter.handle({ type: 'tick' }, late);
    expect([floor.talker, floor.queue]).toEqual(['alice', ['bob']]);
  });

  test('believes the latest of the views that the edges have, in whatever order they come', () => {
    const floor = new SimulatedFloor();
    const snapshot = floor.snapshot();
    floor.press('alice');
    floor.press('bob');
    const earlier = floor.view;
    floor.finishBurst();
    const latest = floor.view;
    floor.takeOver(snapshot);
    for (const view of [earlier, latest, earlier]) floor.handle({ type: 'recalled', view });
    expect(floor.wait(RECALL_MS)).toEqual(['100 bob has the floor']);
  });

  test('sheds a flood of requests, but not the news that the call has ended', () => {
    const floor = new SimulatedFloor();
    floor.takeOver(floor.snapshot());
    for (let i = 0; i < 1500; i++) floor.press('bob', { receiveOnly: true });
    floor.leave(['alice', 'bob'], 0);
    expect(floor.wait(RECALL_LIMIT_MS).filter((line) => line.includes('deny'))).toHaveLength(1000);
    expect(floor.arbiter.isOver).toBe(true);
  });

  test('sheds no emergency', () => {
    const floor = new SimulatedFloor();
    floor.takeOver(floor.snapshot());
    for (let i = 0; i < 1500; i++) floor.press('bob', { receiveOnly: true });
    floor.press('alice', { urgency: 'emergency' });
    floor.wait(RECALL_LIMIT_MS);
    expect(floor.talker).toBe('alice');
  });

  test('can itself be replaced', () => {
    const floor = withQueue('bob');
    floor.takeOver(floor.snapshot());
    floor.takeOver(floor.snapshot(), { epoch: 3, outageMs: 2000 });
    floor.wait(RECALL_TALKER_LIMIT_MS);
    expect([floor.view.epoch, floor.talker, floor.queue]).toEqual([3, 'alice', ['bob']]);
  });
});

describe('from an up-to-date snapshot, a new owner', () => {
  test('continues the burst under its own epoch, so that no handset notices', () => {
    const floor = withQueue('bob');
    const before = floor.view;
    failOver(floor, floor.snapshot());
    expect(floor.view).toEqual({ ...before, epoch: 2, version: before.version + 1 });
    expect(floor.finishBurst()).toEqual(['bob has the floor']);
    expect(floor.view.burst.id.epoch).toBe(2);
  });

  test('does not hold the outage against the talker, and still frees a silent floor by T1', () => {
    const floor = withQueue('bob');
    expect(failOver(floor, floor.snapshot(), { outageMs: 6000 })).toEqual(['alice has the floor']);
    expect(floor.wait(4000)).toEqual(['4000 bob has the floor']);
  });

  test('keeps the talk limit running', () => {
    const floor = withQueue();
    floor.talk(6000);
    failOver(floor, floor.snapshot(), { outageMs: 900 });
    expect(floor.talk(3000)).toEqual(['3000 alice: revoke too-long']);
  });

  test('completes a pre-emption', () => {
    const floor = withQueue();
    floor.press('chief', { priority: 200 });
    failOver(floor, floor.snapshot(), { outageMs: 900 });
    expect(floor.talk(2100).at(-1)).toBe('2100 chief has the floor');
  });

  test('remembers who has to wait before asking again', () => {
    const floor = withQueue();
    floor.talk(10_000);
    floor.finishBurst();
    failOver(floor, floor.snapshot());
    expect(floor.press('alice')).toEqual(['alice: deny retry-later']);
  });

  test('keeps the hang time running', () => {
    const floor = new SimulatedFloor();
    floor.wait(15_000);
    failOver(floor, floor.snapshot());
    expect(floor.wait(5000)).toEqual(['4900 inactive']);
  });

  test('ignores an answer that comes after the recall', () => {
    const floor = withQueue();
    const view = { ...floor.view, epoch: 2, version: 99, burst: undefined };
    failOver(floor, floor.snapshot());
    expect([floor.handle({ type: 'recalled', view }), floor.talker]).toEqual([[], 'alice']);
  });
});

describe('from a stale snapshot, a new owner', () => {
  test('learns of a grant from the edges, and does not give the floor to a second talker', () => {
    const floor = new SimulatedFloor();
    const snapshot = floor.snapshot();
    floor.press('alice');
    const before = floor.view;
    failOver(floor, snapshot);
    expect(floor.view).toMatchObject({ sequence: before.sequence, burst: before.burst });
    expect(isLaterView(floor.view, before)).toBe(true);
    expect(floor.press('bob')).toEqual(['bob: position 1']);
  });

  test('learns of a release, and finishes that burst', () => {
    const floor = withQueue('bob');
    const snapshot = floor.snapshot();
    floor.release('alice');
    expect(failOver(floor, snapshot)).toEqual(['alice is ending']);
    expect(floor.wait(520)).toEqual(['520 bob has the floor']);
  });

  test('opens no microphone for a request that was served before the floor went idle', () => {
    const floor = withQueue('bob');
    const snapshot = floor.snapshot();
    floor.finishBurst();
    floor.finishBurst();
    expect(failOver(floor, snapshot)).toEqual(['idle']);
  });

  test('keeps in the queue only those who were behind the present talker', () => {
    const floor = withQueue('bob', 'carol', 'dave');
    const snapshot = floor.snapshot();
    floor.finishBurst();
    floor.finishBurst();
    failOver(floor, snapshot);
    expect([floor.talker, floor.queue]).toEqual(['carol', ['dave']]);
  });

  test('has the queue in the order that its users were told, without those who have left it', () => {
    const floor = withQueue('bob', 'carol');
    const snapshot = floor.snapshot();
    floor.release('bob');
    floor.press('dave');
    floor.press('erin', { priority: 9 });
    failOver(floor, snapshot);
    expect([floor.talker, floor.queue]).toEqual(['alice', ['erin', 'carol', 'dave']]);
  });

  test('does not hang up on a call that has been in use since', () => {
    const floor = new SimulatedFloor();
    floor.wait(19_000);
    const snapshot = floor.snapshot();
    floor.press('alice');
    floor.talk(2000);
    floor.finishBurst();
    expect(failOver(floor, snapshot)).toEqual(['idle']);
    expect(floor.wait(20_000).filter((line) => line.includes('inactive'))).toEqual(['20000 inactive']);
  });
});
