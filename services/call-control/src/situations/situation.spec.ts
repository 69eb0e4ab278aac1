import { describe, expect, test } from '@jest/globals';
import { User } from '@mcptt/fleet';
import { CALM, cancelAlert, declare, ended, isCalm, MAX_ENTRIES, raiseAlert } from './situation.js';

const user = (id, rights = {}) => User.parse({ id, rights });
const [alice, bob] = [user('alice'), user('bob')];
const emergency = (...by) => ({ ...CALM, urgency: 'emergency', by });
const peril = (...by) => ({ ...CALM, urgency: 'imminent-peril', by });

describe('declaring and cancelling', () => {
  test.each([
    ['an emergency begins', CALM, { emergency: true }, emergency('alice')],
    ['an imminent peril begins', CALM, { imminentPeril: true }, peril('alice')],
    ['an emergency replaces an imminent peril', peril('bob'), { emergency: true }, emergency('alice')],
    ['a second user joins an emergency', emergency('bob'), { emergency: true }, emergency('bob', 'alice')],
    ['one of two withdraws', emergency('alice', 'bob'), { emergency: false }, emergency('bob')],
    ['the last one ends it', emergency('alice'), { emergency: false }, CALM],
    ['one request steps down', emergency('alice'), { emergency: false, imminentPeril: true }, peril('alice')],
  ])('%s', (_name, before, wish, after) => {
    expect(declare(before, wish, alice)).toEqual(after);
  });

  test.each([
    ['a repeat', emergency('alice'), { emergency: true }],
    ['an imminent peril during an emergency', emergency('bob'), { imminentPeril: true }],
    ['cancelling the other kind', emergency('bob'), { imminentPeril: false }],
    ['cancelling nothing', CALM, { emergency: false }],
  ])('%s changes nothing', (_name, before, wish) => {
    expect(declare(before, wish, alice)).toBe(before);
  });

  test.each([
    [peril('bob'), { emergency: true }, { emergency: false }, 'not-allowed'],
    [CALM, { imminentPeril: true }, { imminentPeril: false }, 'not-allowed'],
    [emergency('bob'), { emergency: false }, { cancelImminentPeril: true }, 'not-allowed'],
    [peril('bob'), { imminentPeril: false }, { cancelEmergency: true }, 'not-allowed'],
    [CALM, { emergency: true, imminentPeril: true }, {}, 'invalid-combination'],
  ])('in %j, %j with the rights %j is refused with the true state', (before, wish, rights, refused) => {
    expect(declare(before, wish, user('alice', rights))).toMatchObject({ refused, urgency: before.urgency });
  });

  test('the right to cancel ends it for all', () => {
    const control = user('control', { cancelEmergency: true });
    expect(declare(emergency('alice', 'bob'), { emergency: false }, control)).toEqual(CALM);
  });

  test('the time limit runs from the first declaration, and starts again when a peril becomes an emergency', () => {
    const joined = declare(declare(CALM, { imminentPeril: true }, alice, 100), { imminentPeril: true }, bob, 200);
    expect([joined.until, declare(joined, { emergency: true }, bob, 300).until]).toEqual([100, 300]);
  });
});

describe('alerts', () => {
  const HERE = { latitude: 50, longitude: 10 };
  const raised = raiseAlert(CALM, alice, { location: undefined, at: 1 });

  test('a user has one, with the latest location, and it outlasts the emergency', () => {
    const after = ended(declare(raiseAlert(raised, alice, { location: HERE, at: 2 }), { emergency: true }, alice));
    expect([after, isCalm(after)]).toEqual([{ ...CALM, alerts: [{ user: 'alice', at: 2, location: HERE }] }, false]);
  });

  test("raising one needs a right, and so does cancelling another's", () => {
    expect(raiseAlert(CALM, user('bob', { alert: false }), { location: HERE, at: 1 })).toMatchObject({
      refused: 'not-allowed',
    });
    expect(cancelAlert(raised, bob, 'alice')).toMatchObject({ refused: 'not-allowed' });
    expect(cancelAlert(raised, user('bob', { cancelAlert: true }), 'alice')).toEqual(CALM);
    expect(cancelAlert(raised, alice, 'alice')).toEqual(CALM);
    expect(cancelAlert(raised, bob, 'bob')).toBe(raised);
  });

  test('past the bound, the oldest is forgotten', () => {
    const alerts = Array.from({ length: MAX_ENTRIES }, (_, at) => ({ user: `u${at}`, at }));
    const after = raiseAlert({ ...CALM, alerts }, alice, { location: undefined, at: MAX_ENTRIES }).alerts;
    expect([after.length, after[0].user, after.at(-1).user]).toEqual([MAX_ENTRIES, 'u1', 'alice']);
  });
});
