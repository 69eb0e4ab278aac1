import { expect, test } from '@jest/globals';
import { SimulatedClock } from '@mcptt/time';
import { Ledger } from './ledger.js';

const [first, second] = ['one', 'two'].map((name) => ({ host: `${name}.example`, realm: 'example' }));
const stranger = { host: 'as.other', realm: 'other' };
const qos = { qci: 65, maxBitRate: 64_000, guaranteedBitRate: 64_000, arp: { level: 5 } };
const [tmgi, flow] = ['00000100f110', '0001'];

/** A ledger with one bearer, in areas 1 and 2. */
function setUp(options = {}) {
  const [clock, notified] = [new SimulatedClock(), []];
  const ledger = new Ledger({
    clock,
    restartCounter: 0,
    userPlane: { address: '127.0.0.1', ports: [4000, 4001] },
    tmgiSeconds: 60,
    tmgiQuota: 3,
    activationMs: 0,
    onChanged: () => undefined,
    notify: ({ host }, notification) => notified.push({ host, ...notification }),
    ...options,
  });
  const bearer = (request, from = first) => ledger.act({ bearers: [request] }, from).bearers[0];
  const started = bearer({ action: 'start', qos, serviceAreas: [1, 2] });
  return { clock, notified, ledger, bearer, started };
}

test('a start without a TMGI gets one, and a place to send to', () => {
  const { started, ledger } = setUp();
  expect(started).toEqual({ tmgi, flow, seconds: 60, addresses: ['127.0.0.1'], port: 4000 });
  expect([ledger.bearerAt(4000).tmgi, ledger.bearerAt(4001)]).toEqual([tmgi, undefined]);
});

test.each([
  ['overlapping service area', { action: 'start', tmgi, qos, serviceAreas: [2, 3] }],
  ['unknown TMGI', { action: 'start', tmgi: 'ffffff00f110', qos, serviceAreas: [3] }],
  ['invalid AVP combination', { action: 'start', tmgi, qos }],
  ['invalid AVP combination', { action: 'update', tmgi, flow }],
  ['QoS not authorised', { action: 'update', tmgi, flow, qos: { ...qos, qci: 66 } }],
  ['unknown flow', { action: 'stop', tmgi, flow: '0002' }],
])('%s is the answer to %j', (bit, request) => {
  const { bearer, ledger } = setUp();
  expect(bearer(request)).toEqual({ result: [bit] });
  expect(ledger.bearers).toEqual([{ tmgi, flow, qos, serviceAreas: [1, 2], port: 4000 }]);
});

test('there are as many bearers as ports, and as many TMGIs as the quota', () => {
  const { bearer, ledger } = setUp();
  expect(bearer({ action: 'start', tmgi, qos, serviceAreas: [3] })).toMatchObject({ flow: '0002', port: 4001 });
  expect(bearer({ action: 'start', tmgi, qos, serviceAreas: [4] })).toEqual({ result: ['out of resources'] });
  expect(ledger.act({ allocation: { count: 2 ** 32 - 1 } }, first).allocation).toEqual({
    tmgis: ['00000200f110', '00000300f110'],
    seconds: 60,
    result: ['success', 'too many TMGIs'],
  });
  expect(ledger.act({ allocation: { count: 1 } }, second).allocation).toEqual({ result: ['too many TMGIs'] });
});

test('a TMGI belongs to a realm, and its expiry is told to whoever renewed it last', () => {
  const { bearer, ledger, clock, notified } = setUp();
  expect(bearer({ action: 'stop', tmgi, flow }, stranger)).toEqual({ result: ['not authorised'] });
  clock.advance(59_000);
  ledger.act({ allocation: { count: 0, tmgis: [tmgi] } }, second);
  clock.advance(59_999);
  expect(ledger.bearers).toHaveLength(1);
  clock.advance(1);
  const events = [{ tmgi, flow, event: ['terminated'], diagnostic: 0 }];
  expect([notified, ledger.bearers]).toEqual([[{ host: 'two.example', expiry: { tmgis: [tmgi] }, events }], []]);
});

test('a slow activation is notified, and carries nothing until then', () => {
  const { started, ledger, clock, notified } = setUp({ activationMs: 5120 });
  expect([started.result, ledger.bearerAt(4000)]).toEqual([['success', 'activation under way'], undefined]);
  clock.advance(5120);
  expect([notified[0].events, ledger.bearers.length]).toEqual([[{ tmgi, flow, event: ['activated'] }], 1]);
});

test('an empty deallocation frees all the TMGIs of its realm, with their bearers', () => {
  const { ledger } = setUp();
  ledger.act({ allocation: { count: 1 } }, stranger);
  expect(ledger.act({ deallocation: {} }, second).deallocations).toEqual([{ tmgi }]);
  expect([ledger.tmgis, ledger.bearers]).toEqual([['00000200f110'], []]);
});
