import { describe, expect, test } from '@jest/globals';
import { SimulatedClock } from '@mcptt/time';
import { MAX_HELD } from './idle-mode.js';
import { Radio } from './radio.js';
import { Receivers } from './receivers.js';

const BEARER = { tmgi: '00000a00f110', serviceAreas: [1, 2], address: '239.192.0.1', ports: [9000, 9002] };
const IDLE = { pagingCycleMs: 1280, wakeUpMs: 80, inactivityMs: 10_000, seed: 1 };

function cell() {
  const [clock, receivers] = [new SimulatedClock(), new Receivers()];
  const tune = (options = {}) => {
    const [radio, packets, coverage] = [new Radio(clock, receivers, options), [], []];
    const stop = radio.modem.monitor(BEARER, {
      onPacket: (_port, octets) => packets.push(octets),
      onCoverage: (isCovered) => coverage.push(isCovered),
    });
    return { radio, packets, coverage, stop };
  };
  const broadcast = (packet = {}, areas = [1, 2]) => {
    const whole = { destination: BEARER.address, port: 9000, payload: Uint8Array.of(1), ...packet };
    for (const serviceArea of areas)
      receivers.deliver({ tmgi: BEARER.tmgi, serviceArea, isFirstArea: serviceArea === 1 }, whole);
  };
  return { clock, receivers, tune, broadcast };
}

describe('on a bearer,', () => {
  test('handsets of its areas share one array, and one that is in every area hears it once', () => {
    const { tune, broadcast } = cell();
    const all = [1, 2, 3, undefined].map((serviceArea) => tune({ serviceArea }));
    broadcast();
    expect(all.map(({ packets }) => packets.length)).toEqual([1, 1, 0, 1]);
    expect(all[0].packets[0]).toBe(all[1].packets[0]);
  });

  test('other addresses and ports are not heard, and nothing is once monitoring has stopped', () => {
    const { tune, broadcast, receivers, clock } = cell();
    const { packets, coverage, stop } = tune();
    broadcast({ port: 9001 });
    broadcast({ destination: '239.192.0.2' });
    stop();
    receivers.setBearers([BEARER]);
    broadcast();
    clock.advance(1);
    expect([packets, coverage]).toEqual([[], []]);
  });

  test('coverage follows the areas in which it is active', () => {
    const { tune, receivers, clock } = cell();
    receivers.setBearers([BEARER]);
    const all = [1, 2, 3, undefined].map((serviceArea) => tune({ serviceArea }));
    clock.advance(0);
    receivers.setBearers([{ ...BEARER, serviceAreas: [2, 3] }]);
    expect(all.map(({ coverage }) => coverage)).toEqual([[true, false], [true], [true], [true]]);
    receivers.setBearers([]);
    expect(all.map(({ coverage }) => coverage)).toEqual(Array(4).fill([true, false]));
  });

  test('a handset that walks out loses packets before its modem notices', () => {
    const { tune, broadcast, receivers, clock } = cell();
    const { radio, packets, coverage } = tune();
    receivers.setBearers([BEARER]);
    radio.setCoverage(false, 200);
    clock.advance(199);
    broadcast();
    expect([packets.length, coverage]).toEqual([0, [true]]);
    clock.advance(1);
    radio.setCoverage(true);
    broadcast();
    expect([packets.length, coverage]).toEqual([1, [true, false, true]]);
  });

  test('each handset has its own losses, and an idle one hears too, with no timer', () => {
    const { tune, broadcast, clock } = cell();
    const [one, other] = [1, 2].map((seed) => tune({ loss: { rate: 0.5, seed } }));
    const idle = tune({ idle: IDLE });
    clock.advance(10_000);
    for (let number = 0; number < 100; number++) broadcast({ payload: Uint8Array.of(number) });
    expect(one.packets).not.toEqual(other.packets);
    expect([idle.packets.length, idle.radio.isIdle, clock.pending]).toEqual([100, true, 0]);
  });
});

/** A handset with a SIP flow and a media socket. `passed` is what has come through, either way. */
async function handset(idle = IDLE) {
  const clock = new SimulatedClock();
  const radio = new Radio(clock, new Receivers(), { idle });
  const [passed, events, far] = [[], [], {}];
  const note = (what) => (octets) => passed.push(`${what} ${octets[0]}`) > 0;
  const inner = { id: 'flow', send: note('sip up'), close: () => passed.push('flow closed') };
  const network = radio.through({
    async connect(listener) {
      far.sip = (number) => listener.message(Uint8Array.of(number), inner);
      return inner;
    },
    async openSocket(_host, receive) {
      far.media = (number) => receive(Uint8Array.of(number));
      return { send: note('media up'), close: () => passed.push('socket closed') };
    },
  });
  const flow = await network.connect({ message: (octets, from) => from === flow && note('sip down')(octets) });
  const socket = await network.openSocket('', note('media down'));
  for (const name of ['held', 'paged', 'connected']) radio.on(name, (event) => events.push({ name, ...event }));
  return { clock, radio, network, flow, socket, far, passed, events };
}

describe('out of network coverage', () => {
  test('media is lost, a connection stalls until the handset is back, and no new one can be made', async () => {
    const { radio, network, flow, socket, far, passed } = await handset();
    radio.setNetworkCoverage(false);
    for (const send of [flow.send, socket.send]) send(Uint8Array.of(1));
    for (const arrive of [far.sip, far.media]) arrive(2);
    await expect(network.connect({})).rejects.toThrow('The server is out of reach (no network coverage).');
    expect(passed).toEqual([]);
    radio.setNetworkCoverage(true);
    far.media(3);
    expect(passed).toEqual(['sip up 1', 'sip down 2', 'media down 3']);
  });

  test('a connection that the handset gives up closes at once, and brings nothing later', async () => {
    const { radio, flow, far, passed } = await handset();
    radio.setNetworkCoverage(false);
    far.sip(1);
    flow.close();
    expect(passed).toEqual(['flow closed']);
    radio.setNetworkCoverage(true);
    expect(passed).toEqual(['flow closed']);
  });

  test('bearers are gone too', () => {
    const { tune, broadcast, receivers } = cell();
    const { radio, packets, coverage } = tune();
    receivers.setBearers([BEARER]);
    for (const isCovered of [false, true]) {
      radio.setNetworkCoverage(isCovered);
      broadcast();
    }
    expect([packets.length, coverage]).toEqual([1, [true, false, true]]);
  });
});

describe('an idle handset', () => {
  test('becomes so only after a time with no unicast traffic', async () => {
    const { clock, radio, far, passed, events } = await handset();
    clock.advance(9999);
    far.media(1);
    radio.modem.wake();
    clock.advance(9999);
    expect([radio.isIdle, passed, events]).toEqual([false, ['media down 1'], []]);
    clock.advance(1);
    expect(radio.isIdle).toBe(true);
  });

  test('is paged by the network at its own occasion, on average after half a cycle', async () => {
    const waits = [];
    for (let seed = 0; seed < 1000; seed++) {
      const { clock, radio, far, events } = await handset({ ...IDLE, seed });
      for (const pause of [2000, 1700]) {
        radio.sleep();
        far.sip(1);
        clock.advance(pause);
      }
      const [, paged, connected, , again] = events;
      expect([paged.by, connected.at - paged.at, (again.at - paged.at) % 1280]).toEqual(['network', 80, 0]);
      waits.push(paged.at - paged.heldAt);
    }
    expect(Math.max(...waits)).toBeLessThanOrEqual(1280);
    expect(waits.reduce((sum, wait) => sum + wait) / waits.length / 640).toBeCloseTo(1, 1);
  });

  test('is woken by an application page that comes first, and then has all its packets in order', async () => {
    const { clock, radio, far, flow, passed, events } = await handset();
    radio.sleep();
    far.sip(1);
    clock.advance(5);
    radio.modem.wake();
    far.media(2);
    flow.send(Uint8Array.of(3));
    clock.advance(79);
    radio.modem.wake();
    expect(passed).toEqual([]);
    clock.advance(2000);
    expect(passed).toEqual(['sip down 1', 'media down 2', 'sip up 3']);
    expect(events).toEqual([
      { name: 'held', at: 0, direction: 'downlink' },
      { name: 'paged', at: 5, by: 'application', heldAt: 0 },
      { name: 'connected', at: 85, cause: 'application', heldAt: 0 },
    ]);
  });

  test("ignores an application page that comes after the network's", async () => {
    const { clock, radio, far, events } = await handset();
    radio.sleep();
    radio.once('paged', () => clock.after(40, () => radio.modem.wake()));
    far.sip(1);
    clock.advance(2000);
    expect(events).toMatchObject([{}, { by: 'network' }, { cause: 'network', at: events[1].at + 80 }]);
  });

  test('wakes up at once to send, and closes a socket only after its packets have gone', async () => {
    const { clock, radio, socket, passed, events } = await handset();
    const octets = Uint8Array.of(1);
    radio.sleep();
    socket.send(octets);
    octets[0] = 9;
    socket.close();
    clock.advance(80);
    expect(passed).toEqual(['media up 1', 'socket closed']);
    expect(events).toMatchObject([{ direction: 'uplink' }, { name: 'connected', at: 80, cause: 'uplink' }]);
  });

  test('wakes up to open a new flow', async () => {
    const { clock, radio, network, events } = await handset();
    radio.sleep();
    const opening = network.connect({});
    clock.advance(80);
    expect([(await opening).id, events[1].cause]).toEqual(['flow', 'uplink']);
  });

  test('holds a limited number of packets', async () => {
    const { clock, radio, far, passed } = await handset();
    radio.sleep();
    for (let count = 0; count < MAX_HELD + 10; count++) far.media(1);
    clock.advance(2000);
    expect(passed).toHaveLength(MAX_HELD);
  });
});
