import { describe, expect, test } from '@jest/globals';
import { OWN_SSRC, range } from '../testing/handset.js';
import { edgeWithTwo, RIGHTS } from '../testing/simulated-edge.js';

describe('frames from another edge', () => {
  test('wait for the grant that they have overtaken, and are not published again', () => {
    const { edge, bob } = edgeWithTwo();
    const view = edge.nextGrant('zoe');
    edge.fromAnotherEdge(view, [1, 2]);
    expect(bob.heard()).toEqual([]);
    edge.show(view);
    edge.fromAnotherEdge(view, [3]);
    expect(bob.heard()).toEqual(['taken zoe', 1, 2, 3]);
    expect(edge.published).toEqual([]);
  });

  test('wait through the views that come before their grant', () => {
    const { edge, bob } = edgeWithTwo();
    edge.grant('yuri');
    const first = edge.view;
    edge.fromAnotherEdge({ burst: { id: { epoch: 1, number: first.version + 2 } } }, [101]);
    edge.endBurst();
    edge.fromAnotherEdge(first, [1]);
    edge.grant('zoe');
    expect(bob.heard()).toEqual(['taken yuri', 1, 'taken zoe', 101]);
  });

  test('wait only up to a hundred', () => {
    const { edge, bob } = edgeWithTwo();
    edge.fromAnotherEdge(edge.nextGrant('zoe'), range(1, 130));
    edge.grant('zoe');
    expect(bob.heard()).toEqual(['taken zoe', ...range(1, 100)]);
    expect(edge.relay.drops['stale-burst']).toBe(30);
  });

  test('are dropped once their burst is over, even if the same talker has the floor again', () => {
    const { edge, bob } = edgeWithTwo();
    edge.grant('zoe');
    const over = edge.view;
    edge.grant('zoe');
    edge.fromAnotherEdge(over, [1]);
    expect(bob.heard()).toEqual(['taken zoe', 'taken zoe']);
    expect(edge.relay.drops['stale-burst']).toBe(1);
  });
});

describe('when the arbiter changes', () => {
  test("a recall is answered with the edge's view, and the burst goes on unnoticed", () => {
    const { edge, alice, bob } = edgeWithTwo();
    edge.grant('alice');
    edge.notify({ type: 'recall', epoch: 2 });
    expect(edge.inputs('recalled')).toEqual([{ type: 'recalled', view: edge.view }]);
    alice.say(1);
    edge.show({ ...edge.view, epoch: 2 });
    alice.say(2);
    expect([alice.heard(), bob.heard()]).toEqual([['granted'], ['taken alice', 1, 2]]);
  });

  test.each([
    { sign: 'recall', notice: { type: 'recall', epoch: 2 } },
    { sign: 'view', notice: { type: 'view', view: { epoch: 2, version: 1, sequence: 1 } } },
  ])("the old one grants nothing after the new one's first $sign", ({ notice }) => {
    const { edge, alice, bob } = edgeWithTwo();
    edge.notify(notice);
    edge.grant('alice');
    edge.tell('alice', { type: 'granted', duration: 30 }, 1);
    edge.fromAnotherEdge(edge.view, [1]);
    alice.say(2);
    expect([alice.heard(), bob.heard(), edge.published]).toEqual([['revoke 3'], [], []]);
  });

  test('a view that comes twice, or after a later one, changes nothing', () => {
    const { edge, bob } = edgeWithTwo();
    edge.grant('alice');
    const granted = edge.view;
    edge.show(granted);
    edge.idle();
    edge.show(granted);
    expect(bob.heard()).toEqual(['taken alice', 'idle']);
  });
});

describe("a handset's floor message", () => {
  test.each([
    { type: 'release', input: 'release' },
    { type: 'queue-position-request', input: 'queue-position' },
  ])('$type goes to the arbiter as $input', ({ type, input }) => {
    const { edge, alice } = edgeWithTwo();
    alice.signal({ type });
    expect(edge.submitted.at(-1)).toEqual({ type: input, leg: 'alice' });
    expect(alice.heard()).toEqual([]);
  });

  test('that asks for an Ack gets one from the controlling function, naming its subtype', () => {
    const { edge, alice } = edgeWithTwo();
    alice.signal({ type: 'release', ackRequired: true });
    expect(alice.messages()).toEqual([{ type: 'ack', ssrc: expect.any(Number), source: 2, acknowledges: 4 }]);
    expect(edge.inputs('release')).toHaveLength(1);
  });

  test.each(['granted', 'taken', 'idle', 'revoke', 'ack'])('%s reaches nobody', (type) => {
    const { edge, alice, bob } = edgeWithTwo();
    alice.signal({ type });
    expect([edge.submitted, bob.heard()]).toEqual([[{ type: 'sync' }], []]);
  });

  test.each([
    { what: "the fleet's, if none was negotiated", negotiated: undefined, asked: 2, priority: 5 },
    { what: 'the one asked for, if that is lowest', negotiated: 4, asked: 2, priority: 2 },
    { what: 'the negotiated one, if that is lowest', negotiated: 4, asked: 255, priority: 4 },
    { what: 'the negotiated one, if none is asked for', negotiated: 4, asked: undefined, priority: 4 },
    { what: "never more than the fleet's", negotiated: 255, asked: 255, priority: 5 },
  ])('request has a priority that is $what', ({ negotiated, asked, priority }) => {
    const { edge } = edgeWithTwo();
    edge.join('carol', { floor: { priority: negotiated } }).signal({ type: 'request', priority: asked });
    const from = { leg: 'carol', user: 'carol', priority, queueing: true, receiveOnly: false, ssrc: OWN_SSRC };
    expect(edge.inputs('request')).toEqual([{ type: 'request', from }]);
  });

  test.each([
    { who: 'handset', options: { floor: { queueing: false } } },
    { who: 'group', options: { plan: { rights: { ...RIGHTS, queueing: false } } } },
  ])('request may not wait if the $who has no queueing', ({ options }) => {
    const { edge } = edgeWithTwo();
    edge.join('carol', options).signal({ type: 'request' });
    expect(edge.inputs('request')).toMatchObject([{ from: { queueing: false } }]);
  });

  test('request does not give the secret SSRC away to the listeners', () => {
    const { edge, alice } = edgeWithTwo();
    alice.signal({ type: 'request' }, alice.leg.secretSsrc);
    expect(edge.inputs('request')).toMatchObject([{ from: { ssrc: alice.leg.assignedSsrc } }]);
  });
});

describe('of the floor messages of one leg', () => {
  const flood = (handset, count, message = { type: 'request' }) =>
    range(1, count).forEach(() => handset.signal(message));

  test.each(['request', 'release', 'queue-position-request'])(
    'a %s past the fiftieth in a second is counted, and neither passed on nor acknowledged',
    (type) => {
      const { edge, alice } = edgeWithTwo();
      flood(alice, 50);
      edge.submitted.length = 0;
      flood(alice, 3, { type, ackRequired: true });
      expect([edge.submitted, alice.heard(), edge.relay.drops['too-many-messages']]).toEqual([[], [], 3]);
    },
  );

  test('fifty pass in any one second, wherever that second starts', () => {
    const { edge, alice } = edgeWithTwo();
    flood(alice, 10);
    const passed = [900, 99, 1, 899, 1].map((waitMs) => {
      edge.clock.advance(waitMs);
      edge.submitted.length = 0;
      flood(alice, 60);
      return edge.submitted.length;
    });
    expect(passed).toEqual([40, 0, 10, 0, 40]);
  });

  test('too many hold up neither its own voice nor the messages of another leg', () => {
    const { edge, alice, bob } = edgeWithTwo();
    edge.grant('alice');
    flood(alice, 60);
    alice.say(1);
    bob.signal({ type: 'release' });
    expect([bob.heard(), edge.inputs('release')]).toEqual([['taken alice', 1], [{ type: 'release', leg: 'bob' }]]);
  });
});

test.each([true, false])('an overridden talker is heard only with the right, and if audible is %s', (audible) => {
  const { edge, alice, bob } = edgeWithTwo();
  const carol = edge.join('carol', { plan: { rights: { ...RIGHTS, hearsLosingAudio: true } } });
  const dave = edge.join('dave');
  edge.grant('alice');
  edge.show({ ...edge.nextGrant('bob'), overridden: { ...edge.view.burst, audible } });
  alice.say(1);
  bob.say(101);
  expect(alice.heard()).toEqual(['granted', 'taken bob', 101]);
  expect(dave.heard()).toEqual(['taken alice', 'taken bob', 101]);
  expect(carol.heard().slice(2)).toEqual(audible ? [1, 101] : [101]);
});

test('cancelling takes a right, and the arbiter learns of new rights only for a leg that presses', () => {
  const { edge, alice } = edgeWithTwo();
  alice.signal({ type: 'queued-requests', purpose: 0 });
  expect(alice.messages()).toMatchObject([{ purpose: 1, result: 1 }]);
  alice.signal({ type: 'request' });
  for (const leg of ['alice', 'bob'])
    edge.relay.setRights(leg, { ...RIGHTS, urgency: 'system', cancelsRequests: true });
  alice.signal({ type: 'queued-requests', purpose: 0, queuedUsers: ['bob'] });
  expect(edge.inputs('rights')).toMatchObject([{ from: { leg: 'alice', urgency: 'system' } }]);
  expect(edge.inputs('cancel')).toEqual([{ type: 'cancel', leg: 'alice', users: ['bob'] }]);
});
