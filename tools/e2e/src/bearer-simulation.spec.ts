// The gateway's rules and the SDK's, with nothing between them but a bad bearer.
import { expect, test } from '@jest/globals';
import { Call, HeardCalls, Route, Tuner } from '@mcptt/client/core';
import { Broadcast } from '@mcptt/fleet';
import { EXTENSION_PORT, Sealer } from '@mcptt/mbms';
import { AreaAir, rolesOf } from '@mcptt/mbms-gateway/core';
import { seededRandom } from '@mcptt/radio';
import { encodeRtp } from '@mcptt/rtp';
import { SimulatedClock } from '@mcptt/time';
import fc from 'fast-check';

const KEY = '000102030405060708090a0b0c0d0e0f';
const FORMAT = { codec: 'opus', payloadType: 111, octetAlign: false };

/** `fate(port)` gives the delay of each copy of a packet that arrives. */
function cell(layout, fate) {
  const [clock, ears, onAir, calls] = [new SimulatedClock(), new Map(), [], []];
  const deliver = ({ tmgi, port, octets }) => ears.get(tmgi).onPacket(port, Uint8Array.from(octets));
  let follower;
  const air = new AreaAir({
    clock,
    ssrc: 1,
    key: KEY,
    follow: (_call, it) => ((follower = it), () => undefined),
    onGrounded: () => undefined,
  });
  const bearers = rolesOf(Broadcast.parse({ layout, calls: 1 })).map((role, index) => {
    const bearer = { ...role, tmgi: `00000${index}00f110`, address: '239.192.0.1', serviceAreas: [1] };
    const send = (port, octets) => {
      const packet = { tmgi: bearer.tmgi, port, octets };
      onAir.push(packet);
      for (const delay of fate(port)) clock.after(delay, () => deliver(packet));
    };
    air.addBearer({ ...bearer, send });
    return bearer;
  });

  const monitor = ({ tmgi }, listener) => (ears.set(tmgi, listener), listener.onCoverage(true), () => undefined);
  const tuner = new Tuner({ monitor }, clock, {
    onMessage: (tmgi, message, stamp) => message.call && heard.receive(tmgi, message, stamp),
    onVoice: (tmgi, port, packet) => heard.onVoice(tmgi, port, packet),
    onReception: () => undefined,
  });
  const join = async (info, format) => {
    // There is no unicast to fall back to.
    const route = new Route(info, format, clock, () => Promise.reject(new Error('the call is over')));
    const parts = { info, format, clock, media: route.media, signalling: route, vocoder: { close: () => undefined } };
    const [call, record] = [new Call({ ...parts, jitterBufferMs: 150, nameOf: (name) => name }), { route, frames: [] }];
    call.on('frame', ({ payload }) => record.frames.push(payload[0])).on('ended', (cause) => (record.ended = cause));
    calls.push(record);
    return route;
  };
  const routeOf = (id) => calls.find(({ route, ended }) => route.callId === id && !ended)?.route;
  const heard = new HeardCalls({ clock, tuner, domain: 'x', wants: () => true, partsOf: () => [], routeOf, join });
  tuner.follow({ bearers, key: KEY, time: clock.now() });

  const wait = async (ms) => {
    for (let step = 0; step < ms / 20; step++) await Promise.resolve(clock.advance(20)).then().then().then();
  };
  let [version, frame] = [0, 0];
  const show = (burst) =>
    follower.onView({ epoch: 1, version: ++version, sequence: version, indicator: 0x8000, burst });
  /** Frames are numbered through all calls and bursts. */
  async function play(number, bursts) {
    const call = {
      id: `${number}`.padStart(16, '0'),
      key: 'fire',
      format: FORMAT,
      priority: 1,
      groups: ['fire'],
      replaces: [],
    };
    air.carry({ ...call, info: { type: 'prearranged', domain: 'x', group: 'fire', urgency: 'normal' } });
    const said = [];
    for (const [index, length] of bursts.entries()) {
      const [id, ssrc] = [{ epoch: 1, number: version + 1 }, 10 * number + index];
      show({ id, talker: { user: `sip:user${index}@x`, ssrc, priority: 1 } });
      for (let count = 0; count < length; count++, said.push(frame++)) {
        const header = { marker: count === 0, payloadType: 111, sequence: count, timestamp: 960 * count, ssrc };
        follower.onFrame({ burst: id, rtp: encodeRtp({ ...header, payload: Uint8Array.of(frame) }) });
        await wait(20);
      }
      await wait(120);
      show(undefined);
      await wait(200);
    }
    air.drop(call.id, 'hang-time');
    return said;
  }
  return { clock, calls, onAir, deliver, wait, play };
}

test('whatever messages are lost, repeated or reordered, each call is joined once, played in order, and ended', async () => {
  const bursts = fc.array(fc.integer({ min: 15, max: 25 }), { minLength: 1, maxLength: 3 });
  const scenario = fc.record({
    layout: fc.constantFrom('shared', 'split'),
    loss: fc.constantFrom(0, 0.1, 0.2),
    seed: fc.nat(),
    calls: fc.array(bursts, { minLength: 1, maxLength: 3 }),
  });
  const property = fc.asyncProperty(scenario, async ({ layout, loss, seed, calls: plan }) => {
    const random = seededRandom(seed);
    const fate = (port) =>
      (port === EXTENSION_PORT && random() < loss ? [] : random() < 0.2 ? [1, 2] : [1]).map(() => 80 * random());
    const { calls, wait, play } = cell(layout, fate);
    await wait(3000);
    const said = [];
    for (const [number, lengths] of plan.entries()) said.push(await play(number + 1, lengths).finally(() => wait(200)));
    await wait(4000);
    expect(calls.map(({ frames, ended }) => ({ frames, isOver: ended !== undefined }))).toEqual(
      said.map((frames) => ({ frames, isOver: true })),
    );
  });
  await fc.assert(property, { seed: 23779, numRuns: 100 });
});

test.each([0, 15_000])(
  'a recording of a call that is played back %i ms after its end starts nothing',
  async (pause) => {
    const { calls, onAir, deliver, wait, play } = cell('shared', () => [0]);
    await play(1, [10]);
    const recording = [...onAir];
    await wait(1000 + pause);
    recording.forEach(deliver);
    await wait(500);
    expect(calls.map(({ frames, ended }) => [frames.length, ended])).toEqual([[10, 'hang-time']]);
  },
);

test('a forged RELEASE does not end a call, and the same one with the key does', async () => {
  const { clock, calls, deliver, wait, play } = cell('shared', () => [0]);
  const release = (key) => {
    const message = { type: 'release', call: '1'.padStart(16, '0'), cause: 'removed' };
    deliver({
      tmgi: '00000000f110',
      port: EXTENSION_PORT,
      octets: new Sealer(key).seal(message, '00000000f110', clock.now() + 500),
    });
  };
  let wasOver;
  clock.after(300, () => release('ff'));
  clock.after(900, () => ((wasOver = calls[0].ended), release(KEY)));
  await play(1, [50]);
  await wait(500);
  expect([wasOver, calls[0].ended]).toEqual([undefined, 'removed']);
});
