import { describe, expect, test } from '@jest/globals';
import {
  bind,
  changesBetween,
  checkAffiliationLimit,
  endOf,
  MAX_DEVICES,
  nextExpiry,
  refreshed,
  sentBy,
  withoutExpired,
} from './binding.js';

const NOW = 1_000_000;
const REGISTERED = { contact: 'sip:alice@192.0.2.1', behindNat: false, seconds: 600 };

function originOf(flow, edge = 'sip-1') {
  const path = { edge, flow, transport: 'udp', remote: { host: '192.0.2.1', port: 5060 } };
  return { path, publicId: 'sip:alice@example.org' };
}

/** One of Alice's devices, on a flow that is named after it unless `origin` says otherwise. */
function authorise(bindings, clientId, origin = originOf(clientId)) {
  const registered = { ...REGISTERED, route: `secret-${origin.path.flow}` };
  return bind(bindings, { user: 'alice', clientId, tokenExpiresAt: NOW + 3_600_000, origin, registered }, NOW);
}

function bindingOf(clientId, { origin = originOf(clientId), ...details } = {}) {
  return { ...authorise([], clientId, origin)[1], ...details };
}

const clientsOf = (bindings) => bindings.map(({ device }) => device.clientId);

describe('binding a device', () => {
  test('records where it is and until when, with no groups yet', () => {
    const [all, binding] = authorise([], 'radio');
    expect(all).toEqual([binding]);
    expect(binding).toEqual({
      device: { user: 'alice', clientId: 'radio', contact: REGISTERED.contact, behindNat: false, ...originOf('radio') },
      route: 'secret-radio',
      groups: [],
      until: { token: NOW + 3_600_000, registration: NOW + 600_000 },
      etags: {},
    });
  });

  test("leaves the user's other devices as they are, and shares none of their groups", () => {
    const radio = bindingOf('radio', { groups: ['fire'] });
    expect(authorise([radio], 'tablet')[0]).toEqual([radio, bindingOf('tablet')]);
  });

  test('that comes back by another path keeps its affiliations, and its old path counts for nothing', () => {
    const until = { token: NOW + 1, registration: NOW + 1, affiliations: NOW + 9000 };
    const radio = bindingOf('radio', { groups: ['fire'], until, etags: { presence: 'p1' } });
    const [all, back] = authorise([radio, bindingOf('tablet')], 'radio', originOf('new', 'sip-2'));
    expect(clientsOf(all)).toEqual(['tablet', 'radio']);
    expect(back).toMatchObject({ groups: ['fire'], until: { affiliations: NOW + 9000 }, etags: { presence: 'p1' } });
    expect(sentBy(back, { ...originOf('radio'), route: 'secret-radio' })).toBe(false);
  });

  test('under a new client id replaces the one that was on its flow', () => {
    const [all] = authorise([bindingOf('radio', { groups: ['fire'] })], 'reinstalled', originOf('radio'));
    expect(all).toMatchObject([{ device: { clientId: 'reinstalled' }, groups: [] }]);
  });

  test('past the limit pushes out the oldest, unless it is one of those that are there', () => {
    const full = Array.from({ length: MAX_DEVICES }, (_, i) => bindingOf(`device-${i}`));
    expect(clientsOf(authorise(full, 'one-more')[0])).toEqual([...clientsOf(full).slice(1), 'one-more']);
    expect(clientsOf(authorise(full, 'device-5')[0]).toSorted()).toEqual(clientsOf(full).toSorted());
  });
});

describe('a refresh', () => {
  test('prolongs the registration and takes the new contact, but does not outlast the token', () => {
    const registered = { contact: 'sip:alice@10.0.0.7', behindNat: true, seconds: 7200 };
    const binding = refreshed(bindingOf('radio', { groups: ['fire'] }), registered, NOW + 1000);
    expect(binding).toMatchObject({
      device: { contact: 'sip:alice@10.0.0.7', behindNat: true },
      groups: ['fire'],
      until: { registration: NOW + 7_201_000 },
    });
    expect(endOf(binding)).toBe(NOW + 3_600_000);
  });

  test.each([
    { route: undefined, kept: 'secret-radio' },
    { route: 'secret-new', kept: 'secret-new' },
  ])('with the route $route leaves the route $kept', ({ route, kept }) => {
    expect(refreshed(bindingOf('radio'), { ...REGISTERED, route }, NOW).route).toBe(kept);
  });
});

test.each([
  { from: 'its own flow', origin: originOf('radio'), own: true },
  { from: 'another flow, with its route secret', origin: { ...originOf('other'), route: 'secret-radio' }, own: true },
  { from: 'another flow, with a wrong secret', origin: { ...originOf('other'), route: 'guess' }, own: false },
  {
    from: 'another flow, where neither has a secret',
    origin: originOf('other'),
    held: { route: undefined },
    own: false,
  },
  { from: 'a flow of the same name on another edge', origin: originOf('radio', 'sip-2'), own: false },
  { from: 'another identity on its flow', origin: { ...originOf('radio'), publicId: 'sip:bob@x.org' }, own: false },
])("whether a request from $from is a device's own: $own", ({ origin, held, own }) => {
  expect(sentBy(bindingOf('radio', held), origin)).toBe(own);
});

describe('expiry', () => {
  const LATER = { token: NOW + 9000, registration: NOW + 9000, settings: NOW + 9000, affiliations: NOW + 9000 };

  test.each(['token', 'registration', 'settings'])('of its %s ends a binding on the dot, and no other', (what) => {
    const bindings = [bindingOf('radio', { until: { ...LATER, [what]: NOW + 5 } }), bindingOf('tablet')];
    expect(nextExpiry(bindings)).toBe(NOW + 5);
    expect(withoutExpired(bindings, NOW + 4)).toEqual(bindings);
    expect(clientsOf(withoutExpired(bindings, NOW + 5))).toEqual(['tablet']);
  });

  test('of its affiliations takes only its groups and their entity tag, and is then no longer due', () => {
    const until = { ...LATER, affiliations: NOW + 5 };
    const radio = bindingOf('radio', { groups: ['fire'], until, etags: { settings: 's1', presence: 'p1' } });
    expect(nextExpiry([radio])).toBe(NOW + 5);
    const after = withoutExpired([radio], NOW + 5);
    expect(after.map(({ groups, etags }) => ({ groups, etags }))).toEqual([{ groups: [], etags: { settings: 's1' } }]);
    expect(nextExpiry(after)).toBe(NOW + 9000);
  });

  test('is never due for a user without bindings', () => {
    expect(nextExpiry([])).toBe(Infinity);
  });
});

test('the affiliation limit counts different groups over all devices', () => {
  const bindings = [bindingOf('radio', { groups: ['fire', 'ems'] }), bindingOf('tablet', { groups: ['fire', 'air'] })];
  expect(checkAffiliationLimit(bindings, 3)).toBeUndefined();
  expect(checkAffiliationLimit(bindings, 2)).toEqual({ refused: 'too-many-affiliations', detail: 'the limit is 2' });
});

describe('the changes between two lists of bindings', () => {
  const radio = (groups, origin = undefined) => bindingOf('radio', { groups, origin });
  const tablet = bindingOf('tablet', { groups: ['fire'] });

  test.each([
    { what: 'a device that has come', before: [], after: radio([]), added: [], removed: [] },
    { what: 'a swap of groups', before: [radio(['a', 'b'])], after: radio(['b', 'c']), added: ['c'], removed: ['a'] },
    {
      what: 'all the groups of a device on a new flow',
      before: [radio(['a', 'b'])],
      after: radio(['b', 'c'], originOf('new')),
      added: ['b', 'c'],
      removed: ['a'],
    },
    {
      what: 'all the groups of a device on a new edge',
      before: [radio(['a'])],
      after: radio(['a'], originOf('radio', 'sip-2')),
      added: ['a'],
      removed: [],
    },
  ])('show $what', ({ before, after, added, removed }) => {
    expect(changesBetween([...before, tablet], [tablet, after])).toEqual([{ device: after.device, added, removed }]);
  });

  test('show all the groups of a device that has gone as removed', () => {
    const gone = radio(['fire', 'ems']);
    expect(changesBetween([gone, tablet], [tablet])).toEqual([
      { device: gone.device, added: [], removed: ['fire', 'ems'] },
    ]);
  });

  test('are none after a refresh, or a new order of groups', () => {
    expect(changesBetween([radio(['a', 'b'])], [refreshed(radio(['b', 'a']), REGISTERED, NOW + 5)])).toEqual([]);
  });
});
