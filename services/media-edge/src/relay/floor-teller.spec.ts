import { describe, expect, test } from '@jest/globals';
import { edgeWithTwo, RIGHTS } from '../testing/simulated-edge.js';

const HEADER = { ssrc: expect.any(Number), indicator: 0x8400 };

describe('a grant', () => {
  test('becomes Granted for the talker, and Taken for the rest, which says whether each may ask', () => {
    const { edge, alice, bob } = edgeWithTwo();
    const carol = edge.join('carol', { plan: { rights: { ...RIGHTS, receiveOnly: true } } });
    edge.grant('alice');
    const taken = { ...HEADER, type: 'taken', grantedParty: 'alice', sequence: 2, talkerSsrc: 77 };
    expect(alice.messages()).toEqual([{ ...HEADER, type: 'granted', duration: 30, priority: 5, talkerSsrc: 77 }]);
    expect(bob.messages()).toEqual([{ ...taken, mayRequest: true }]);
    expect(carol.messages()).toEqual([{ ...taken, mayRequest: false }]);
  });

  test('goes to the talker before any listener', () => {
    const { edge, alice, bob } = edgeWithTwo();
    edge.grant('bob');
    expect(edge.sent.slice(-2).map(({ address }) => address.host)).toEqual([bob.host, alice.host]);
  });
});

describe('the state of the floor', () => {
  test.each([
    { holder: undefined, heard: 'idle' },
    { holder: 'alice', heard: 'taken alice' },
  ])('is told to one who joins, and again on a reminder: $heard', ({ holder, heard }) => {
    const { edge } = edgeWithTwo();
    if (holder) edge.grant(holder);
    const carol = edge.invite('carol');
    edge.answer(carol);
    expect(carol.heard()).toEqual([heard]);
    edge.notify({ type: 'remind', epoch: 1, leg: 'carol' });
    expect(carol.heard()).toEqual([heard]);
  });

  test('is repeated under each new sequence number', () => {
    const { edge, bob } = edgeWithTwo();
    edge.idle();
    edge.idle();
    expect(bob.messages()).toEqual([2, 3].map((sequence) => ({ ...HEADER, type: 'idle', sequence })));
  });

  test('bears the SSRC that a handset asked for, for that handset alone', () => {
    const { edge } = edgeWithTwo();
    const carol = edge.join('carol', { floor: { floorSsrc: 0xfedcba98 } });
    const dave = edge.join('dave');
    edge.idle();
    expect(carol.messages()).toMatchObject([{ ssrc: 0xfedcba98 }]);
    expect(dave.messages()[0].ssrc).not.toBe(0xfedcba98);
  });
});

describe('a message for one participant', () => {
  test.each(['deny', 'revoke'])('reaches nobody else, and as a %s has no Floor Indicator', (type) => {
    const { edge, alice, bob } = edgeWithTwo();
    edge.tell('bob', { type, reject: { cause: 1 } });
    edge.tell('zoe', { type, reject: { cause: 1 } });
    expect(bob.messages()).toEqual([{ type, ssrc: expect.any(Number), reject: { cause: 1 } }]);
    expect(alice.heard()).toEqual([]);
  });

  test('waits until the handset can be reached, and is then sent once', () => {
    const { edge } = edgeWithTwo();
    const carol = edge.invite('carol');
    edge.tell('carol', { type: 'deny', reject: { cause: 5 } });
    edge.grant('alice');
    edge.answer(carol);
    edge.answer(carol);
    expect(carol.heard()).toEqual(['taken alice', 'deny 5']);
  });

  test.each([
    { message: { type: 'granted', duration: 30 }, holder: 'carol', next: 'alice', heard: 'taken alice' },
    { message: { type: 'revoke', reject: { cause: 4 } }, holder: 'carol', next: 'alice', heard: 'taken alice' },
    { message: { type: 'queue-position-info' }, holder: 'alice', next: 'carol', heard: 'granted' },
  ])('that is a $message.type is forgotten if the floor changes hands first', ({ message, holder, next, heard }) => {
    const { edge } = edgeWithTwo();
    const carol = edge.invite('carol');
    edge.grant(holder);
    edge.tell('carol', message);
    edge.grant(next);
    edge.answer(carol);
    expect(carol.heard()).toEqual([heard]);
  });
});
