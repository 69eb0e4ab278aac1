import { expect, test } from '@jest/globals';
import { SimulatedClock } from '@mcptt/time';
import { ConnectionGuard, SLOW_SENDER_MS } from './connection-guard.js';

function guarded(limits = {}) {
  const [clock, cut] = [new SimulatedClock(), []];
  const guard = new ConnectionGuard({ connections: 3, octets: 100, ...limits }, clock);
  const open = (name) => {
    const connection = { unfinishedOctets: 0, unsentOctets: 0, cutOff: (limit) => cut.push(`${name} ${limit}`) };
    guard.opened(connection);
    return connection;
  };
  const hold = (connection, octets) => guard.used(Object.assign(connection, octets));
  return { clock, cut, guard, open, hold };
}

test('the oldest stranger makes room, and one is a stranger again once nobody vouches for it', () => {
  const { cut, guard, open } = guarded();
  const [a] = ['a', 'b', 'c'].map(open);
  const withdrawals = [guard.vouchFor(a), guard.vouchFor(a)];
  expect(cut).toEqual([]);
  for (const name of ['d', 'e']) guard.vouchFor(open(name));
  withdrawals[0]();
  open('f');
  withdrawals[1]();
  open('g');
  expect(cut).toEqual(['b', 'c', 'f', 'a'].map((name) => `${name} connections`));
});

test('each message has its own ten seconds, which a trickle does not prolong', () => {
  const { clock, cut, guard, open, hold } = guarded();
  const [busy, trickling, idle] = ['busy', 'trickling', 'idle'].map(open);
  for (const connection of [busy, trickling, idle]) hold(connection, { unfinishedOctets: 1 });
  clock.advance(SLOW_SENDER_MS - 1);
  guard.finished(busy);
  for (const connection of [busy, trickling]) hold(connection, { unfinishedOctets: 2 });
  hold(idle, { unfinishedOctets: 0 });
  expect(cut).toEqual([]);
  clock.advance(SLOW_SENDER_MS - 1);
  expect(cut).toEqual(['trickling slow-sender']);
});

test('past the memory, strangers go first, and what has been sent meanwhile no longer counts', () => {
  const { cut, guard, open, hold } = guarded({ connections: 9 });
  const [member, reader, first, second] = ['member', 'reader', 'first', 'second'].map(open);
  guard.vouchFor(member);
  hold(member, { unfinishedOctets: 40 });
  hold(reader, { unsentOctets: 30 });
  hold(first, { unfinishedOctets: 30 });
  expect(cut).toEqual([]);
  reader.unsentOctets = 0;
  hold(second, { unfinishedOctets: 31 });
  expect(cut).toEqual(['first connection-memory']);
});
