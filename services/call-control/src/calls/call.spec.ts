import { describe, expect, test } from '@jest/globals';
import { callOf, deviceOf, participant } from '../testing/sample-calls.js';
import { Call } from './call.js';

const invitee = (user, details = {}) => participant(user, { joined: false, ...details });
const legsOf = (participants) => participants.map(({ leg }) => leg);
const removalsOf = ({ removed }) => removed.map(({ participant: { leg }, cause }) => [leg, cause]);

describe('starting a call', () => {
  test("invites every affiliated device but the caller's own, the same user's tablet included", () => {
    const tablet = invitee('alice', { leg: 'tablet', device: deviceOf('alice', 'tablet') });
    const { added, removed } = callOf([]).join(participant('alice'), [
      invitee('alice', { leg: 'echo' }),
      tablet,
      invitee('bob'),
    ]);
    expect({ added, removed }).toEqual({ added: [participant('alice'), tablet, invitee('bob')], removed: [] });
  });

  test('invites no more than the call has room for', () => {
    const call = callOf([], { maxParticipants: 2 });
    const { added } = call.join(participant('alice'), [invitee('bob'), invitee('carol')]);
    expect([legsOf(added), call.size]).toEqual([['alice', 'bob'], 2]);
  });

  test('invites nobody if it is a chat call', () => {
    expect(legsOf(callOf([], { type: 'chat' }).join(participant('alice'), [invitee('bob')]).added)).toEqual(['alice']);
  });
});

describe('during a call', () => {
  test('a member who affiliates is invited once, and has joined when the answer comes', () => {
    const call = callOf(['alice', 'bob']);
    expect(legsOf(call.invite([invitee('carol')]).added)).toEqual(['carol']);
    expect(call.invite([invitee('carol', { leg: 'carol-2' })]).added).toEqual([]);
    call.answered('carol-2');
    expect(call.participantAt(deviceOf('carol')).joined).toBe(false);
    call.answered('carol');
    expect(call.participantAt(deviceOf('carol')).joined).toBe(true);
  });

  test('an INVITE that crosses our invitation replaces it, and the end of the old leg ends nothing', () => {
    const call = callOf(['alice']);
    call.invite([invitee('bob')]);
    const change = call.join(participant('bob', { leg: 'bob-2' }), []);
    expect(change.added).toMatchObject([{ leg: 'bob-2', replaces: 'bob' }]);
    expect(removalsOf(change)).toEqual([['bob', 'replaced']]);
    expect(call.leave(['bob'])).toEqual({ added: [], removed: [] });
    expect(legsOf(call.participants)).toEqual(['alice', 'bob-2']);
  });

  test('a new owner carries on from a snapshot that has been through JSON', () => {
    const call = callOf(['alice'], { endsAt: 5000 });
    call.invite([invitee('bob')]);
    const restored = new Call(JSON.parse(JSON.stringify(call.snapshot())));
    expect(restored.snapshot()).toEqual(call.snapshot());
    expect(restored.participantAt(deviceOf('bob'))).toEqual(invitee('bob'));
  });
});

describe('leaving', () => {
  test.each([
    { how: 'by hanging up needs no BYE', cause: undefined },
    { how: 'by de-affiliating gives that as the cause', cause: 'deaffiliated' },
  ])('$how, and the others stay', ({ cause }) => {
    const call = callOf(['alice', 'bob', 'carol']);
    expect(removalsOf(call.leave(['alice'], cause))).toEqual([['alice', cause]]);
    expect([legsOf(call.participants), call.participantAt(deviceOf('alice'))]).toEqual([['bob', 'carol'], undefined]);
  });

  test('ends a prearranged call when one participant is left', () => {
    const call = callOf(['alice', 'bob']);
    expect(removalsOf(call.leave(['bob']))).toEqual([
      ['bob', undefined],
      ['alice', 'too-few-participants'],
    ]);
    expect(call.size).toBe(0);
  });

  test('does not end a call while somebody is still being invited', () => {
    const call = callOf(['alice']);
    call.invite([invitee('bob'), invitee('carol')]);
    expect(removalsOf(call.leave(['bob']))).toEqual([['bob', undefined]]);
  });

  test('leaves the last one in a chat call', () => {
    const call = callOf(['alice', 'bob'], { type: 'chat' });
    call.leave(['bob']);
    expect(legsOf(call.participants)).toEqual(['alice']);
  });

  test('by a leg that is not in the call does not end the call of a lone caller', () => {
    expect(callOf(['alice']).leave(['unknown']).removed).toEqual([]);
  });
});

describe('the end of a call', () => {
  test.each([
    { type: 'prearranged', outcome: 'releases everyone', released: ['alice', 'bob'] },
    { type: 'chat', outcome: 'releases nobody', released: [] },
  ])('hang time in a $type call $outcome', ({ type, released }) => {
    expect(removalsOf(callOf(['alice', 'bob'], { type }).inactive())).toEqual(
      released.map((leg) => [leg, 'hang-time']),
    );
  });

  test('releases those who are still being invited too, and only once', () => {
    const call = callOf(['alice']);
    call.invite([invitee('bob')]);
    expect(removalsOf(call.end('max-duration'))).toEqual(['alice', 'bob'].map((leg) => [leg, 'max-duration']));
    expect([call.end('max-duration').removed, call.participantAt(deviceOf('bob'))]).toEqual([[], undefined]);
  });
});

describe('an ordinary phone', () => {
  function callWithPhone() {
    const call = callOf(['alice', 'bob']);
    call.participants[1].device.isPhone = true;
    return call;
  }

  test('keeps a prearranged call up past its hang time, at which those who are missing are to be invited', () => {
    const call = callWithPhone();
    call.leave([call.participants[0].leg]);
    expect([call.inactive(5000).removed, call.size, call.state.invitesAt]).toEqual([[], 1, 5000]);
  });

  test('is not invited, and leaves no call of one behind', () => {
    const call = callWithPhone();
    const phone = call.participants[1];
    call.leave([phone.leg]);
    expect([call.size, call.newcomers([phone])]).toEqual([0, []]);
  });
});
