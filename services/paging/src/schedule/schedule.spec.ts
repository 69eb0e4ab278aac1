import { describe, expect, test } from '@jest/globals';
import { Paging } from '@mcptt/fleet';
import { SimulatedClock } from '@mcptt/time';
import { MAX_PAGES, MAX_USERS_IN_PAGE, newTally, PAGE_LIFE_MS, Schedule } from './schedule.js';

/** The cycle's moments are the multiples of its length. */
function area(settings = {}) {
  const [clock, tally, sent, policy] = [new SimulatedClock(), newTally(), [], Paging.parse(settings)];
  clock.advance(160 - (clock.now() % 160));
  const start = clock.now();
  const schedule = new Schedule(clock, 0, tally, (batch) => sent.push({ at: clock.now() - start, ...batch }));
  const page = (target, details = {}) =>
    schedule.start({ id: target, target, kind: 'user', tmgis: ['a'], isEmergency: false, ...details }, policy);
  return { clock, tally, sent, schedule, page };
}

test('a page goes at once, and then on each cycle until the handset answers', () => {
  const { clock, tally, sent, schedule, page } = area();
  clock.advance(100);
  page('ann');
  clock.advance(400);
  schedule.stop('ann');
  clock.advance(5000);
  expect(sent.map(({ at }) => at)).toEqual([100, 320, 480]);
  expect(tally).toMatchObject({ outcomes: { answered: 1 }, copies: 3, octets: { page: 3 * 19, headers: 3 * 28 } });
});

test('one that nobody answers is repeated as often as the area says', () => {
  const { clock, tally, sent, page } = area({ repeats: 2 });
  page('ann');
  clock.advance(PAGE_LIFE_MS);
  expect([sent.length, tally.outcomes.unanswered]).toEqual([3, 1]);
});

test('on the cycle, pages wait for it and share a packet on each bearer', () => {
  const { clock, tally, sent, page } = area({ send: 'on-cycle', repeats: 0 });
  page('ann');
  clock.advance(100);
  page('bob', { tmgis: ['a', 'b'] });
  page('fire', { kind: 'group' });
  page('fire', { kind: 'group', id: 'from another edge' });
  clock.advance(1000);
  expect(sent).toEqual([
    { at: 160, tmgi: 'a', users: ['ann', 'bob'], groups: ['fire'] },
    { at: 160, tmgi: 'b', users: ['bob'], groups: [] },
  ]);
  expect(tally.octets).toEqual({ page: 25 + 19 + 20, headers: 3 * 28 });
});

describe('when bits are short', () => {
  test('pages wait for the cycle, and an emergency goes first', () => {
    const { clock, sent, page } = area({ bitsPerSecond: 500, repeats: 0 });
    for (const user of ['a', 'b', 'c', 'd']) page(user);
    page('mayday', { isEmergency: true });
    clock.advance(2400);
    expect(sent.flatMap(({ users }) => users)).toEqual(['a', 'b', 'mayday', 'c', 'd']);
    expect(sent.slice(2).every(({ at }) => at > 0 && at % 160 === 0)).toBe(true);
  });

  test('a flood takes no more than the budget, a full bucket and one page', () => {
    const { clock, tally, sent, page } = area({ bitsPerSecond: 20_000 });
    for (let user = 0; user < 5000; user++) {
      page(`user-${user}`);
      if (user % 500 === 499) clock.advance(1000);
    }
    expect(8 * (tally.octets.page + tally.octets.headers)).toBeLessThanOrEqual(11 * 20_000 + 8 * 47);
    expect(8 * (tally.octets.page + tally.octets.headers)).toBeGreaterThan(9 * 20_000);
    expect(Math.max(...sent.map(({ users }) => users.length))).toBeLessThanOrEqual(MAX_USERS_IN_PAGE);
  });

  test('a full table drops an ordinary page, and keeps an emergency', () => {
    const { clock, tally, sent, page } = area({ send: 'on-cycle' });
    for (let user = 0; user < MAX_PAGES; user++) page(`user-${user}`);
    page('mayday', { isEmergency: true });
    clock.advance(160);
    expect([tally.outcomes.overflow, sent[0].users[0]]).toEqual([1, 'mayday']);
  });
});

test.each([
  { policy: { users: 'none' }, kind: 'user', isEmergency: true, pages: 0 },
  { policy: { users: 'emergency' }, kind: 'user', isEmergency: false, pages: 0 },
  { policy: { users: 'emergency' }, kind: 'user', isEmergency: true, pages: 1 },
  { policy: { users: 'none' }, kind: 'group', isEmergency: false, pages: 1 },
  { policy: { groups: 'none' }, kind: 'group', isEmergency: false, pages: 0 },
])('under $policy, a $kind in an emergency ($isEmergency) gets $pages', ({ policy, pages, ...details }) => {
  const { sent, tally, page } = area(policy);
  page('x', details);
  expect([sent.length, tally.outcomes.declined]).toEqual([pages, 1 - pages]);
});

test('a bearer that is not active is not tried again', () => {
  const { clock, tally, sent, schedule, page } = area();
  page('ann');
  schedule.forgetBearer('a');
  clock.advance(1000);
  expect([sent.length, tally.outcomes['no-bearer']]).toEqual([1, 1]);
});
