import { setImmediate as settle } from 'node:timers/promises';
import { describe, expect, test } from '@jest/globals';
import { DiameterError } from '@mcptt/diameter';
import { decodeIpPacket } from '@mcptt/mbms';
import { SimulatedClock } from '@mcptt/time';
import { ACTIVATION_LIMIT_MS, Mb2Network } from './mb2-network.js';

const [HEARTBEAT_MS, OUTAGE_MS, LIFETIME_MS] = [6000, 10_000, 60_000];
const arp = { level: 2, mayPreempt: true, preemptable: false };
const spec = { address: '239.192.0.1', serviceAreas: [1], qci: 65, bitRate: 64_000, arp };
const [tmgi, keptTmgi] = ['00000100f110', '0000aa00f110'];
const flow = { id: '0001', host: '127.0.0.1', port: 4000, restartCounter: 1 };
const started = { flow: '0001', addresses: ['::1', '127.0.0.1'], port: 4000 };
const refusing = (...result) => ({ bearers: [{ result }] });
const unreachable = new DiameterError('unreachable', 'the cable is cut');

function procedureOf({ allocation, deallocation, bearers }) {
  if (allocation) return allocation.count > 0 ? 'allocate' : 'renew';
  return deallocation ? 'deallocate' : (bearers?.[0].action ?? 'heartbeat');
}

/** `script` has the answer to a procedure, or to `all`, where that is not a plain success. */
function setUp(script = {}) {
  const clock = new SimulatedClock();
  const bmsc = { script, restartCounter: 1, asked: [], packets: [] };
  const network = new Mb2Network({
    clock,
    heartbeatMs: HEARTBEAT_MS,
    outageMs: OUTAGE_MS,
    source: '192.0.2.1',
    tunnel: (to, packet) => bmsc.packets.push({ to, packet: decodeIpPacket(packet) }),
    async send(request) {
      const procedure = procedureOf(request);
      const allocation = { tmgis: request.allocation?.tmgis ?? [tmgi], seconds: LIFETIME_MS / 1000 };
      const answer = script.all ?? script[procedure] ?? { allocation, bearers: [started] };
      if (answer instanceof Error) throw answer;
      if (procedure !== 'heartbeat') bmsc.asked.push(procedure);
      return { restartCounter: bmsc.restartCounter, ...answer };
    },
  });
  const lost = [];
  const open = (kept = undefined) => network.open(spec, kept, (error) => lost.push(error));
  const pass = async (millis) => {
    await settle();
    for (let passed = 0; passed < millis; passed += 500) {
      clock.advance(500);
      await settle();
    }
  };
  const notify = (...event) => network.onNotification({ events: [{ tmgi, flow: '0001', event }] });
  return { clock, bmsc, network, lost, open, pass, notify, causes: () => lost.map(({ cause }) => cause) };
}

test('nothing is sent until a bearer is wanted', () => {
  expect(setUp().clock.pending).toBe(0);
});

test('a bearer is started, carries whole IP packets, and is given back', async () => {
  const { open, bmsc, pass } = setUp();
  const bearer = await open();
  bearer.send(9000, Uint8Array.of(1, 2));
  await bearer.close();
  await pass(LIFETIME_MS);
  const packet = { source: '192.0.2.1', destination: '239.192.0.1', port: 9000, payload: Uint8Array.of(1, 2) };
  expect([bearer.handle, bmsc.packets]).toEqual([{ tmgi, flow }, [{ to: flow, packet }]]);
  expect(bmsc.asked).toEqual(['allocate', 'start', 'stop', 'deallocate']);
});

test.each([
  [
    'refused',
    refusing('out of resources', 'QoS not authorised'),
    /start a bearer: out of resources, QoS not authorised/,
  ],
  ['malformed', { bearers: [{ flow: '0001' }] }, /leaves out the flow identifier, the address or the port/],
  ['malformed', { bearers: [{ ...started, tmgi: keptTmgi }] }, /leaves out a response for that TMGI/],
  ['timeout', new DiameterError('timeout', 'no answer came'), /is silent: no answer came/],
])('a start that fails as %s gives its TMGI back', async (cause, start, message) => {
  const { open, bmsc, lost } = setUp({ start });
  await expect(open()).rejects.toMatchObject({ cause, message: expect.stringMatching(message) });
  expect([bmsc.asked.at(-1), lost]).toEqual(['deallocate', []]);
});

describe('while the activation is under way', () => {
  const slow = () => setUp({ start: { bearers: [{ ...started, result: ['success', 'activation under way'] }] } });

  test('the bearer is not open', async () => {
    const { open, pass, notify } = slow();
    const opening = open();
    expect(await Promise.race([opening, pass(5000)])).toBeUndefined();
    notify('activated');
    expect((await opening).handle.tmgi).toBe(tmgi);
  });

  test.each([
    ['timeout', ({ pass }) => pass(ACTIVATION_LIMIT_MS)],
    ['terminated', ({ notify }) => notify('activation failed')],
  ])('it may fail as %s', async (cause, fail) => {
    const scene = slow();
    const opening = scene.open().catch((error) => error);
    await settle();
    await fail(scene);
    expect([(await opening).cause, scene.bmsc.asked.at(-1), scene.lost]).toEqual([cause, 'deallocate', []]);
  });
});

describe('a TMGI', () => {
  test('is renewed at half its life, until its bearer is let go', async () => {
    const { open, pass, bmsc, lost } = setUp();
    const bearer = await open();
    await pass(1.5 * LIFETIME_MS);
    bearer.letGo();
    await pass(2 * LIFETIME_MS);
    expect([bmsc.asked, lost]).toEqual([['allocate', 'start', 'renew', 'renew', 'renew'], []]);
  });

  test('without an end is not renewed', async () => {
    const { open, pass, bmsc, lost } = setUp({ allocate: { allocation: { tmgis: [tmgi], seconds: 0 } } });
    await open();
    await pass(LIFETIME_MS);
    expect([bmsc.asked, lost]).toEqual([['allocate', 'start'], []]);
  });

  test('outlives refused renewals, but not its lifetime', async () => {
    const refusal = { allocation: { result: ['system error'] } };
    const { open, pass, bmsc, lost } = setUp({ renew: refusal });
    await open();
    await pass(LIFETIME_MS - 5000);
    delete bmsc.script.renew;
    await pass(10_000);
    expect(lost).toEqual([]);
    bmsc.script.renew = refusal;
    await pass(LIFETIME_MS);
    expect(lost).toMatchObject([{ cause: 'expired', message: expect.stringContaining('renew a TMGI: system error') }]);
  });

  test('that the BM-SC does not know is lost at once', async () => {
    const { open, pass, causes } = setUp({ renew: { allocation: { result: ['unknown TMGI'] } } });
    await open();
    await pass(LIFETIME_MS / 2);
    expect(causes()).toEqual(['refused']);
  });

  test('that is notified as expired is lost once', async () => {
    const { open, network, causes, bmsc } = setUp();
    await open();
    network.onNotification({ expiry: { tmgis: [tmgi] }, events: [{ tmgi, event: ['terminated'], diagnostic: 0 }] });
    expect([causes(), bmsc.asked]).toEqual([['expired'], ['allocate', 'start']]);
  });

  test('is given back when its bearer is terminated', async () => {
    const { open, notify, causes, bmsc } = setUp();
    await open();
    notify('user plane event');
    expect(causes()).toEqual([]);
    notify('terminated');
    expect([causes(), bmsc.asked.at(-1)]).toEqual([['terminated'], 'deallocate']);
  });
});

describe('the path', () => {
  test('a heartbeat shows a restart, and nothing is given back to the new BM-SC', async () => {
    const { open, pass, bmsc, causes } = setUp();
    await open();
    await open({ tmgi: keptTmgi, flow });
    bmsc.restartCounter++;
    await pass(HEARTBEAT_MS);
    expect(causes()).toEqual(['restarted', 'restarted']);
    expect(bmsc.asked).not.toContain('deallocate');
  });

  test('a short break loses nothing, and the bearer is checked after it', async () => {
    const { open, pass, bmsc, network, lost } = setUp();
    await open();
    bmsc.script.all = unreachable;
    network.path.onDisconnected(unreachable);
    await pass(OUTAGE_MS - 2000);
    delete bmsc.script.all;
    await pass(OUTAGE_MS);
    expect([lost, bmsc.asked]).toEqual([[], ['allocate', 'start', 'update']]);
  });

  test('a bearer that was terminated during a break is found out', async () => {
    const { open, pass, network, causes } = setUp({ update: refusing('TMGI not in use') });
    await open();
    network.path.onDisconnected(unreachable);
    await pass(1000);
    expect(causes()).toEqual(['refused']);
  });

  test('a break that lasts loses the bearer, and its TMGI is given back afterwards', async () => {
    const { open, pass, bmsc, causes } = setUp();
    await open();
    bmsc.script.all = unreachable;
    await pass(HEARTBEAT_MS + OUTAGE_MS);
    expect(causes()).toEqual(['unreachable']);
    delete bmsc.script.all;
    await pass(1000);
    expect(bmsc.asked).toEqual(['allocate', 'start', 'deallocate']);
  });

  test('a BM-SC that refuses heartbeats is still there', async () => {
    const { open, pass, lost } = setUp({ heartbeat: new DiameterError('refused', 'the answer was 5012') });
    await open();
    await pass(LIFETIME_MS);
    expect(lost).toEqual([]);
  });
});

describe('a kept bearer', () => {
  test.each([
    ['is taken over', {}, flow, keptTmgi, 'renew update'],
    ['has expired', { renew: { allocation: { result: ['unknown TMGI'] } } }, flow, tmgi, 'renew allocate start'],
    ['has ended', { update: refusing('unknown flow') }, flow, tmgi, 'renew update deallocate allocate start'],
    ['is from before a restart', {}, { ...flow, restartCounter: 0 }, tmgi, 'renew allocate start'],
  ])('%s', async (_name, script, keptFlow, expected, procedures) => {
    const { open, bmsc } = setUp(script);
    const bearer = await open({ tmgi: keptTmgi, flow: keptFlow });
    expect([bearer.handle, bmsc.asked.join(' ')]).toEqual([{ tmgi: expected, flow }, procedures]);
  });

  test('is left alone while the BM-SC cannot be asked', async () => {
    const { open, bmsc, pass } = setUp({ update: unreachable });
    await expect(open({ tmgi: keptTmgi, flow })).rejects.toMatchObject({ cause: 'unreachable' });
    await pass(LIFETIME_MS);
    expect(bmsc.asked).toEqual(['renew']);
  });
});
