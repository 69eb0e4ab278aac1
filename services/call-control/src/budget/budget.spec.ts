import { expect, test } from '@jest/globals';
import { DISCIPLINES, URGENCIES } from '@mcptt/requests';
import fc from 'fast-check';
import { Budget, LEASE_MS } from './budget.js';

const SEED = 22_179;
const RUNS = 300;
const AREAS = ['north', 'south', 'constructor'];
/** The longest that a caller goes without asking again, and a call without renewing its claim. */
const POLL_MS = 2500;

const between = (min, max) => fc.noBias(fc.integer({ min, max }));
const count = (need, area) => (Object.hasOwn(need, area) ? need[area] : 0);
const urgencyOf = ({ urgency }) => URGENCIES.indexOf(urgency);
const rankOf = (claim) => 1000 * urgencyOf(claim) + claim.priority;

const needs = fc.dictionary(fc.constantFrom(...AREAS, 'unbudgeted'), between(1, 7), { minKeys: 1, maxKeys: 2 });
const claims = fc.record({
  need: needs,
  urgency: fc.constantFrom('normal', 'normal', 'normal', ...URGENCIES),
  priority: between(1, 4),
  mayPreempt: fc.boolean(),
  preemptable: fc.constantFrom(true, true, false),
});
const step = (weight, does, details = {}) => ({
  weight,
  arbitrary: fc.record({ does: fc.constant(does), who: between(0, 99), ...details }),
});
const area = fc.record({
  bearers: between(3, 12),
  discipline: fc.constantFrom(...DISCIPLINES),
  queueLimit: between(0, 4),
  queueTimeout: fc.constantFrom(0.5, 3, 20),
});
const incidents = fc.record({
  areas: fc.tuple(area, area, area),
  steps: fc.array(
    fc.oneof(
      step(10, 'arrive', { claim: claims }),
      step(4, 'poll'),
      step(3, 'resize', { need: needs }),
      step(2, 'transfer', { need: needs, to: between(0, 99) }),
      step(3, 'release'),
      step(1, 'cancel'),
      step(1, 'vanish'),
      step(2, 'pass', { ms: between(1, 3000) }),
    ),
    { maxLength: 50, size: 'max' },
  ),
});

/** The fates that can follow each other. `gone` is allowed only to a claim whose owner has left. */
const NEXT = {
  new: ['waiting', 'held', 'no-bearers', 'queue-full'],
  waiting: ['held', 'pre-empted', 'queue-full', 'queue-timeout', 'cancelled'],
  held: ['pre-empted'],
};

/** Callers and calls around one stored budget, which is checked after everything that any of them does. */
class World {
  now = 0;
  state = { held: [], waiting: [], ended: [] };
  askers = [];

  constructor(areas, seen) {
    this.areas = new Map(areas.map((settings, index) => [AREAS[index], { id: AREAS[index], ...settings }]));
    this.seen = seen;
  }

  get present() {
    return this.askers.filter(({ hasLeft }) => !hasLeft);
  }

  arrive({ claim }) {
    const key = `call-${this.askers.length}`;
    const asker = { claim: { ...claim, key, about: {} }, since: this.now, fate: 'new', outcomes: [] };
    this.#update(() => undefined);
    this.askers.push(asker);
    this.#ask(asker, false);
  }

  poll({ who }) {
    const asker = this.#pick(who, undefined);
    if (asker) this.#ask(asker, true);
  }

  resize({ who, need }) {
    const call = this.#pick(who, 'granted');
    if (!call) return;
    call.claim = { ...call.claim, need };
    const allowance = this.#update((budget) => budget.resize(call.claim), call);
    if (!allowance) return expect(call.fate).toBe('pre-empted');
    for (const id of Object.keys(allowance)) expect(allowance[id]).toBeLessThanOrEqual(count(need, id));
  }

  transfer({ who, to, need }) {
    this.#update(() => undefined);
    const [source, target] = [this.#pick(who, 'granted'), this.#pick(to, 'granted')];
    if (source === target || source.fate !== 'held' || target.fate !== 'held') return;
    const before = AREAS.map((id) => this.#used(id));
    this.#update((budget) => budget.transfer(source.claim.key, target.claim, need));
    expect(AREAS.map((id) => this.#used(id))).toEqual(before);
    this.seen.add('transfer');
  }

  release({ who }) {
    const asker = this.vanish({ who });
    if (asker) this.#update((budget) => budget.release(asker.claim.key));
  }

  vanish({ who }) {
    const asker = this.present[who % this.present.length];
    if (asker) asker.hasLeft = true;
    return asker;
  }

  cancel({ who }) {
    this.#update(() => undefined);
    const asker = this.askers[who % this.askers.length];
    if (!asker) return;
    const wasWaiting = asker.fate === 'waiting';
    expect(this.#update((budget) => budget.cancel(asker.claim.key))).toBe(wasWaiting);
    if (wasWaiting) expect(asker.fate).toBe('cancelled');
  }

  pass({ ms }) {
    for (let left = ms; left > 0; left -= POLL_MS) {
      this.now += Math.min(left, POLL_MS);
      const running = this.present.filter(({ outcomes }) => outcomes[0] === 'granted');
      const held = this.#update((budget) => budget.renew(running.map(({ claim }) => claim.key)));
      for (const call of running) if (!held.has(call.claim.key)) call.hasLeft = call.fate === 'pre-empted';
      for (const asker of this.present) if (asker.outcomes.length === 0) this.#ask(asker, true);
    }
  }

  #pick(who, outcome) {
    const candidates = this.present.filter(({ outcomes }) => outcomes[0] === outcome);
    return candidates[who % candidates.length];
  }

  #ask(asker, again) {
    const decide = (isRepeat) => this.#update((budget) => budget.request(asker.claim, isRepeat), asker);
    const decision = decide(again);
    if ('queued' in decision) {
      const timeouts = Object.keys(asker.claim.need).map((id) => this.areas.get(id)?.queueTimeout ?? Infinity);
      return expect(this.now - asker.since).toBeLessThan(1000 * Math.min(...timeouts));
    }
    asker.outcomes.push(decision.denied ?? 'granted');
    // An answer can be lost, and the question repeated.
    expect(decide(true)).toEqual(decision);
    if (decision.denied) return void (asker.hasLeft = true);
    for (const [id, wanted] of Object.entries(asker.claim.need))
      expect(decision.granted[id]).toBe(Math.min(wanted, this.areas.get(id)?.bearers ?? Infinity));
  }

  #used(id) {
    return this.state.held.reduce((sum, { need }) => sum + count(need, id), 0);
  }

  /** As a replica does it: from JSON, and back. */
  #update(decide, actor = undefined) {
    const before = this.state;
    const budget = new Budget(JSON.parse(JSON.stringify(before)), this.areas, this.now);
    const result = decide(budget);
    this.state = budget.state;
    const movers = this.askers.filter((asker) => asker === actor || budget.decided.has(asker.claim.key));
    const faults = [
      ...this.#faultsOfAreas(),
      ...this.askers.flatMap((asker) => [...this.#faultsOf(asker, movers, before)]),
    ];
    if (faults.length > 0) expect(faults).toEqual([]);
    return result;
  }

  *#faultsOfAreas() {
    for (const { id, bearers, queueLimit } of this.areas.values()) {
      if (this.#used(id) > bearers) yield `${id} is over its budget`;
      if (this.state.waiting.filter(({ need }) => count(need, id) > 0).length > queueLimit)
        yield `the queue of ${id} is too long`;
    }
    for (const { key, need } of this.state.waiting) {
      const isFree = ({ id, bearers, discipline }) =>
        count(need, id) === 0 || (discipline === 'first-fit' && this.#used(id) + count(need, id) <= bearers);
      if ([...this.areas.values()].every(isFree)) yield `${key} waits for bearers that are free`;
    }
  }

  *#faultsOf(asker, movers, before) {
    const { claim, fate: was, hasLeft } = asker;
    const { held, waiting, ended } = this.state;
    const isIt = ({ key }) => key === claim.key;
    const fates = [
      ...held.filter(isIt).map(() => 'held'),
      ...waiting.filter(isIt).map(() => 'waiting'),
      ...ended.filter(isIt).map(({ cause }) => cause),
    ];
    if (fates.length > 1) yield `${claim.key} is ${fates.join(' and ')}`;
    const [fate = 'gone'] = fates;
    if (fate === was) return;
    asker.fate = fate;
    this.seen.add(`${was} to ${fate}`);
    if (fate === 'gone' ? !hasLeft : !NEXT[was]?.includes(fate)) yield `${claim.key} went from ${was} to ${fate}`;
    const isJustified = movers.some((other) => other.claim.mayPreempt && rankOf(other.claim) > rankOf(claim));
    if (fate === 'pre-empted' && !(claim.preemptable && isJustified)) yield `${claim.key} was wrongly pre-empted`;
    if (fate === 'held') yield* this.#queueJumping(claim, before);
  }

  /** Those who span areas are left out, since the disciplines of two areas can disagree. */
  *#queueJumping(claim, before) {
    const place = ({ key }) => Number(key.split('-')[1]);
    for (const other of this.state.waiting.filter(({ key }) => before.waiting.some((old) => old.key === key))) {
      const [id, ...more] = new Set([...Object.keys(claim.need), ...Object.keys(other.need)]);
      const discipline = this.areas.get(id)?.discipline;
      if (more.length > 0 || discipline === 'first-fit') continue;
      const measure = discipline === 'fifo' ? urgencyOf : rankOf;
      if ((measure(other) - measure(claim) || place(claim) - place(other)) > 0)
        yield `${claim.key} was served before ${other.key}`;
    }
  }
}

test('every request ends granted or denied, exactly once, and no budget is exceeded or leaks', () => {
  const seen = new Set();
  const property = fc.property(incidents, ({ areas, steps }) => {
    const world = new World(areas, seen);
    for (const { does, ...details } of steps) world[does](details);
    while (world.present.some(({ outcomes }) => outcomes.length === 0)) world.pass({ ms: POLL_MS });
    for (const { outcomes } of world.present) expect(outcomes).toEqual(['granted']);

    // Half of the calls end properly, and the replica of the others dies.
    for (let who = 0; world.present.length > 0; who++) world[who % 2 ? 'vanish' : 'release']({ who });
    // Claims that had waited may be granted or denied until their own leases end.
    for (let lease = 0; lease < 2; lease++) world.pass({ ms: LEASE_MS });
    expect(world.state).toEqual({ held: [], waiting: [], ended: [] });
  });
  fc.assert(property, { seed: SEED, numRuns: RUNS });
  const moves = Object.entries(NEXT).flatMap(([from, fates]) => fates.map((fate) => `${from} to ${fate}`));
  // Being granted and pre-empted in one step is allowed, but too rare to be demanded.
  seen.add('waiting to pre-empted');
  expect([...moves, 'waiting to gone', 'held to gone', 'transfer'].filter((move) => !seen.has(move))).toEqual([]);
});

function budgetOf(bearers) {
  const town = { id: 'town', bearers, discipline: 'first-fit', queueLimit: 8, queueTimeout: 20 } as const;
  const budget = new Budget({ held: [], waiting: [], ended: [] }, new Map([['town', town]]), 0);
  const ask = (key, town, priority, mayPreempt = false, again = false) =>
    budget.request({ key, need: { town }, priority, mayPreempt, preemptable: true, about: { type: 'chat' } }, again);
  return { budget, ask, holders: () => budget.state.held.map(({ key }) => key) };
}

test('pre-emption takes the lowest calls, the youngest of equals, and no more than it needs', () => {
  const { ask, holders } = budgetOf(8);
  for (const [key, priority] of Object.entries({ old: 2, lowest: 1, young: 2, higher: 3 })) ask(key, 2, priority);
  expect(ask('command', 4, 9, true)).toEqual({ granted: { town: 4 } });
  expect(holders()).toEqual(['old', 'higher', 'command']);
});

test('all who wait for one call learn of its denial, also after the first has withdrawn', () => {
  const { budget, ask } = budgetOf(2);
  ask('busy', 2, 1);
  ask('fire', 2, 1);
  budget.cancel('fire');
  budget.release('fire');
  expect([ask('fire', 2, 1, false, true), ask('fire', 2, 1)]).toEqual([{ denied: 'cancelled' }, { queued: true }]);
});

test('nobody is pre-empted for a call that would not fit even then', () => {
  const { ask, holders } = budgetOf(4);
  ask('low', 2, 1);
  ask('equal', 2, 9);
  expect([ask('command', 3, 9, true), holders()]).toEqual([{ queued: true }, ['low', 'equal']]);
});
