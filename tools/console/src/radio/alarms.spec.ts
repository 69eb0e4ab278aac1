import { expect, test } from '@jest/globals';
import { SimulatedClock } from '@mcptt/time';
import { Alarms, HeardTroubles } from './alarms.js';

const location = { latitude: 1, longitude: 2 };
const fire = (urgency, declaredBy = [], alerts = []) => [{ id: 'fire', urgency, declaredBy, alerts }];

function setUp() {
  const raised = [];
  const listener = { onRaised: ({ key }) => raised.push(key), onChange: () => undefined };
  return { raised, alarms: new Alarms(new SimulatedClock(), 'chief', listener) };
}

test("one user's emergency and alert are one alarm, which is raised once", () => {
  const { alarms, raised } = setUp();
  alarms.update(fire('normal', [], [{ user: 'alice', location }]));
  alarms.acknowledge('fire alice');
  alarms.update(fire('emergency', ['alice'], [{ user: 'alice' }]));
  expect(alarms.all).toMatchObject([{ kind: 'emergency', causes: ['emergency', 'alert'], location }]);
  expect([raised, alarms.unacknowledged]).toEqual([['fire alice'], []]);
});

test('a second user in the same emergency, and a peril that becomes one, each need acknowledging', () => {
  const { alarms } = setUp();
  alarms.update(fire('imminent-peril', ['alice']));
  alarms.acknowledge('fire alice');
  alarms.update(fire('emergency', ['alice', 'bob', 'chief']));
  expect(alarms.unacknowledged.map(({ user }) => user)).toEqual(['alice', 'bob']);
});

test('an alarm that ends unseen stays until it is acknowledged', () => {
  const { alarms } = setUp();
  alarms.update(fire('emergency', ['alice']));
  alarms.update(fire('normal'));
  expect([alarms.standing, alarms.unacknowledged]).toMatchObject([[], [{ user: 'alice', isOver: true }]]);
  alarms.acknowledge('fire alice');
  expect(alarms.all).toEqual([]);
});

test('a handset forgets the troubles of a group that it has left', () => {
  const heard = new HeardTroubles();
  heard.noteUrgency({ group: 'fire', urgency: 'emergency', by: 'alice' });
  heard.noteAlert({ group: 'ops', user: 'bob', active: true, location });
  heard.keepOnly(['ops']);
  expect(heard.all).toEqual([{ id: 'ops', urgency: 'normal', declaredBy: [], alerts: [{ user: 'bob', location }] }]);
});
