import { expect, test } from '@jest/globals';
import { Affiliations } from './affiliations.js';
import { Board } from './board.js';
import { Desk } from './desk.js';

const users = [{ id: 'dana' }, { id: 'sam', area: 'stadium' }, { id: 'tom', area: 'tunnel' }];
const group = { id: 'fire', members: new Map(users.map(({ id }) => [id, { id }])) };
const desk = new Desk(users[0], 'example.org', [group], new Map(users.map((user) => [user.id, user])));
const status = (user, revision, ...groups) => ({ user, revision, devices: [{ groups }] });

function report(board, key, talker, { at = 0, areas = [] } = {}) {
  board.calls.put(key, { key, call: { id: `call of ${key}`, users: ['dana'], areas } }, at);
  board.floors.put(`call of ${key}`, { key, floor: { talker: talker && `sip:${talker}@example.org`, queue: [] } }, at);
}

test("a broadcast's talker comes before that of the group's call, until the broadcast is no longer reported", () => {
  const board = new Board();
  report(board, 'fire~', 'dana');
  report(board, 'fire', 'sam', { at: 2000 });
  expect([board.lapse(4999), board.show(desk, group).talker]).toEqual([[], 'dana']);
  expect([board.lapse(5000), board.show(desk, group).talker]).toEqual([['fire~', 'fire~'], 'sam']);
});

test('those who are affiliated where the call is on a bearer are in it, and the others only present', () => {
  const board = new Board();
  board.affiliations.follow(['sam', 'tom']);
  for (const user of ['sam', 'tom']) board.affiliations.hear(status(user, 1, 'fire'), 0);
  report(board, 'fire', undefined, { areas: ['stadium'] });
  expect(board.show(desk, group)).toMatchObject({ inCall: ['dana', 'sam'], present: ['dana', 'sam', 'tom'] });
});

test('a reading gives way to news that has overtaken it, and mends news that was missed', () => {
  const affiliations = new Affiliations();
  affiliations.follow(['sam']);
  expect(affiliations.hear(status('sam', 6, 'fire'), 100)).toEqual(['fire']);
  affiliations.hear(status('sam', 5, 'ops'), 101);
  affiliations.read('sam', status('sam', 5, 'ops'), 99);
  expect(affiliations.of('sam')).toEqual(['fire']);
  expect([affiliations.read('sam', undefined, 200), affiliations.of('sam')]).toEqual([['fire'], undefined]);
});
