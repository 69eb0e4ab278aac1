import { describe, expect, test } from '@jest/globals';
import { Group, membersOf, User } from '@mcptt/fleet';
import { AMR_WB, callOf, deviceOf } from '../testing/sample-calls.js';
import { admit } from './admission.js';
import { groupRules, rightsIn } from './rules.js';

const OPUS = { codec: 'opus', payloadType: 111, octetAlign: false };
const LISTENER = { members: [{ id: 'alice', receiveOnly: true }] };

function groupOf(settings = {}) {
  const group = Group.parse({ id: 'fire', members: ['alice', 'bob', 'carol'], ...settings });
  return { ...group, members: new Map(membersOf(group).map((member) => [member.id, member])) };
}

function offerOf(...formats) {
  const floor = { host: '192.0.2.1', port: 5002, queueing: true, implicitRequest: false, granted: false };
  return { speech: { host: '192.0.2.1', port: 5000, formats }, floor };
}

/** Alice asks. A `group` of null is one that the fleet lacks. */
function ask({ request = {}, group = {}, call = undefined }) {
  const usual = {
    key: 'fire',
    leg: 'new',
    device: deviceOf('alice'),
    affiliations: ['fire'],
    offer: offerOf(AMR_WB),
    ...request,
  };
  if (call && group?.maxParticipants) call.state.maxParticipants = group.maxParticipants;
  return admit(usual, {
    user: User.parse({ id: usual.device.user }),
    group: group ? groupOf(group) : undefined,
    isRegrouped: false,
    call,
  });
}

describe('a request is refused', () => {
  const noFloor = { offer: { speech: offerOf(OPUS).speech } };
  const unaffiliated = { ...noFloor, affiliations: [] };
  const wrongType = { ...unaffiliated, sessionType: 'chat' };
  const outsider = { ...wrongType, device: deviceOf('mallory') };

  // Each row also has the faults of the rows below it, as far as they go together, so the table fixes their order.
  test.each([
    { refused: 'unknown-call', request: { ...outsider, call: 'call-1' }, group: null },
    { refused: 'unknown-group', request: outsider, group: null },
    { refused: 'group-disabled', request: outsider, group: { ...LISTENER, disabled: true } },
    { refused: 'not-a-member', request: outsider, group: LISTENER },
    { refused: 'group-is-prearranged', request: wrongType, group: LISTENER },
    { refused: 'group-is-chat', request: { ...unaffiliated, sessionType: 'prearranged' }, group: { type: 'chat' } },
    { refused: 'not-affiliated', request: unaffiliated, group: LISTENER },
    { refused: 'may-not-start', request: noFloor, group: LISTENER },
    {
      refused: 'too-many-participants',
      request: noFloor,
      group: { maxParticipants: 2 },
      call: callOf(['bob', 'carol']),
    },
  ])('as $refused, before any later check', ({ refused, ...situation }) => {
    expect(ask(situation)).toEqual({ refused });
  });

  test.each([
    { detail: 'a group call needs a floor control line', request: noFloor, format: AMR_WB },
    { detail: 'the call uses octet-aligned amr-wb', request: { offer: offerOf(OPUS) }, format: AMR_WB },
    { detail: 'the call uses amr-wb', request: {}, format: { ...AMR_WB, octetAlign: false } },
    { detail: 'the call uses opus', request: {}, format: OPUS },
  ])('for its media, saying that $detail', ({ detail, request, format }) => {
    expect(ask({ request, call: callOf(['bob'], { format }) })).toEqual({ refused: 'media-unacceptable', detail });
  });

  test('if it is a rejoin, and another call of the group has taken the place of its own', () => {
    expect(ask({ request: { call: 'call-0' }, call: callOf(['bob']) })).toEqual({ refused: 'unknown-call' });
  });

  test("if the call is full, even from a participant's second device", () => {
    const request = { device: deviceOf('alice', 'tablet') };
    expect(ask({ request, group: { maxParticipants: 2 }, call: callOf(['alice', 'bob']) })).toEqual({
      refused: 'too-many-participants',
    });
  });
});

describe('a request is admitted', () => {
  test.each([
    { who: 'an affiliated member who starts a call', request: { sessionType: 'prearranged' } },
    { who: 'a member who rejoins the running call', request: { call: 'call-1' }, call: callOf(['bob']) },
    { who: 'a member of a chat group who is not affiliated', request: { affiliations: [] }, group: { type: 'chat' } },
    { who: 'a listener who joins a running call', group: LISTENER, call: callOf(['bob']) },
    { who: 'a listener who is first in a chat call', group: { ...LISTENER, type: 'chat' } },
    { who: 'a device that is in the full call', group: { maxParticipants: 2 }, call: callOf(['alice', 'bob']) },
  ])('from $who', (situation) => {
    expect(ask(situation)).toMatchObject({ group: { id: 'fire' }, format: AMR_WB });
  });

  test("with the caller's first format, or in a running call with that call's, under the caller's own number", () => {
    const own = { ...AMR_WB, payloadType: 104 };
    const request = { offer: offerOf(OPUS, own) };
    expect(ask({ request }).format).toEqual(OPUS);
    expect(ask({ request, call: callOf(['bob']) }).format).toEqual(own);
  });
});

test.each([
  { whose: "the user's", member: { id: 'alice', receiveOnly: false }, priority: 50 },
  { whose: "the membership's, if it has one", member: { id: 'alice', receiveOnly: true, priority: 3 }, priority: 3 },
])('the floor priority is $whose', ({ member, priority }) => {
  const rights = rightsIn(callOf([]).state, groupOf({ members: [member] }), User.parse({ id: 'alice', priority: 50 }));
  expect(rights).toMatchObject({ priority, receiveOnly: member.receiveOnly });
});

test("the floor policy has the group's seconds as milliseconds", () => {
  const group = groupOf({ queueLimit: 4, preemptAt: 200, talkLimit: 60, hangTime: 0.5 });
  expect(groupRules(group, 'prearranged', 'normal').policy).toMatchObject({
    queueing: true,
    queueLimit: 4,
    preemptAt: 200,
    talkLimitMs: 60_000,
    hangTimeMs: 500,
  });
});
