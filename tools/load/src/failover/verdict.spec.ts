import { expect, test } from '@jest/globals';
import { judge } from './verdict.js';

const hearing = { isAffected: false, expected: 100, lost: 0, silenceMs: 10, reconnections: 0 };
const crew = { answerMs: 500, dropped: 0, twoTalkers: 0, hasKeptQueue: true, hasKeptUrgency: true, limitErrorMs: 0 };

function missedIn(kind, { heard = {}, outcome = {}, writes = {}, ...trial } = {}) {
  const crews = [{ ...crew, ...outcome, hearings: [hearing, { ...hearing, ...heard }] }];
  const whole = { name: kind, kind, crews, requestMs: 600, backMs: 9000, isFleetWhole: true };
  const { text, passed } = judge(
    [{ ...whole, writes: { acknowledged: 5, lost: 0, refusals: [], ...writes }, ...trial }],
    {
      calls: 1,
      handsets: 2,
    },
  );
  const missed = text.split('\n').filter((line) => line.startsWith('MISSED'));
  expect(passed).toBe(missed.length === 0);
  return missed.join();
}

test.each([
  ['core', {}],
  ['edge', { heard: { isAffected: true, lost: 50, silenceMs: 2000, reconnections: 1 }, outcome: { answerMs: 2000 } }],
  ['redis-failover', { outcome: { answerMs: 20 }, writes: { lost: 1, refusals: ['Redis is out of reach.'] } }],
  ['everything', { heard: { lost: 100 }, outcome: { answerMs: Infinity, hasKeptQueue: false } }],
])('a fault of the kind %s may cost %j', (kind, cost) => {
  expect(missedIn(kind, cost)).toBe('');
});

test.each([
  ['core', { outcome: { answerMs: 1001 } }, 'within 1000 ms'],
  ['core', { requestMs: Infinity }, 'within 1000 ms'],
  ['core', { heard: { isAffected: true, lost: 1 } }, 'no frame is lost'],
  ['core', { outcome: { hasKeptQueue: false } }, 'survive'],
  ['core', { outcome: { limitErrorMs: Infinity } }, 'survive'],
  ['edge', { heard: { isAffected: true, silenceMs: 2001 } }, 'within 2000 ms'],
  ['edge', { heard: { lost: 1 } }, 'the others'],
  ['edge', { outcome: { dropped: 1 } }, 'no call is dropped'],
  ['stale', { outcome: { twoTalkers: 1 } }, 'never two talkers'],
  ['slow', {}, 'within 300 ms'],
  ['redis', { writes: { lost: 1 } }, 'acknowledged write'],
  ['redis', { writes: { refusals: ['Internal server error'] } }, 'says so'],
  ['everything', { backMs: Infinity }, 'comes back'],
  ['everything', { isFleetWhole: false }, 'the fleet is whole'],
])('a fault of the kind %s that costs %j misses a limit', (kind, cost, limit) => {
  expect(missedIn(kind, cost)).toContain(limit);
});
