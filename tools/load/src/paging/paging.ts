import type { Client } from '@mcptt/client';
import { connect } from '@mcptt/client/node';
import { Fleet } from '@mcptt/fleet';
import { Air, type Radio, RadioControl, seededRandom } from '@mcptt/radio';
import type { Stack } from '@mcptt/stack';
import { sleep, systemClock } from '@mcptt/time';
import { readMetric } from '../metrics.js';
import { until } from '../waiting.js';
import type { Result, Workbench } from '../workbench.js';
import { judge, type Mode, MODES, RADIO, type Sample, type Series } from './verdict.js';

const PAIRS = 40;
const CALLS_A_SECOND = 8;
/** The scheduling period is tried in this many phases against the paging service's cycle, evenly spread. */
const PHASES = 8;
const FRAMES = Array.from({ length: 5 }, (_, index) => Uint8Array.of(index, 0x48, 0x48, 0x48));
const CALL_LIMIT_MS = 5000;
const POLICIES = { network: { users: 'none' }, cycle: { send: 'on-cycle' }, atOnce: { send: 'at-once' } } as const;

export interface PagingOptions {
  calls: number;
  seed: number;
}

interface Pair {
  caller: Client;
  callee: Client;
  radio: Radio;
}

function fleetOf(mode: Mode): Fleet {
  const pairs = Array.from({ length: PAIRS }, (_, index) => [
    { id: `caller-${index}` },
    { id: `callee-${index}`, area: 'cell' },
  ]);
  return Fleet.parse({ areas: [{ id: 'cell', broadcast: { paging: POLICIES[mode] } }], users: pairs.flat() });
}

/** Private calls to idle handsets: paged by the network alone, by the application on its cycle, and at once. */
export async function paging(bench: Workbench, { calls, seed }: PagingOptions): Promise<Result> {
  const stack = await bench.startStack({ fleet: fleetOf('atOnce') });
  const pairs = await connectPairs(bench, stack, seed);
  const [control, random] = [new RadioControl(stack.manifest.radio?.control ?? ''), seededRandom(seed)];
  await until('the handsets had a bearer', () => pairs.every(({ callee }) => callee.bearers.length > 0));

  /** Arrivals are random, and wait for no earlier call. */
  const place = async (count: number): Promise<Sample[]> => {
    const [free, samples] = [[...pairs], [] as Promise<Sample>[]];
    while (samples.length < count) {
      await sleep((-1000 * Math.log(1 - random())) / CALLS_A_SECOND);
      const pair = free.shift();
      if (pair) samples.push(callOnce(pair).finally(() => free.push(pair)));
    }
    return Promise.all(samples);
  };
  const octets = (part: string): Promise<number> => readMetric(stack, 'paging', 'page_octets_total', part);
  const counts = (): Promise<[number, number, number]> =>
    Promise.all([octets('"page"'), octets('"headers"'), readMetric(stack, 'paging', 'page_copies_total')]);
  const measure = async (mode: Mode): Promise<Series> => {
    bench.say(`${MODES[mode]}: ${calls} calls.`);
    await stack.api.applyFleet(fleetOf(mode));
    await sleep(1500);
    const [before, phases] = [await counts(), [] as Sample[][]];
    for (let phase = 0; phase < PHASES; phase++) {
      await control.setScheduling({ periodMs: RADIO.periodMs, phaseMs: (phase * RADIO.periodMs) / PHASES });
      phases.push(await place(Math.ceil(calls / PHASES)));
    }
    const after = await counts();
    return {
      phases,
      pageOctets: after[0] - before[0],
      headerOctets: after[1] - before[1],
      copies: after[2] - before[2],
    };
  };
  bench.say('Warming up.');
  await place(2 * PAIRS);
  return judge({ network: await measure('network'), cycle: await measure('cycle'), atOnce: await measure('atOnce') });
}

async function connectPairs(bench: Workbench, { manifest, api }: Stack, seed: number): Promise<Pair[]> {
  const air = await Air.connect(manifest.radio?.air ?? '');
  bench.defer(() => air.close());
  const join = async (user: string, radio?: Radio): Promise<Client> => {
    const server = `${manifest.sip.host}:${manifest.sip.tcp}`;
    const client = await connect({
      server,
      token: await api.accessToken(user),
      codecs: ['opus'],
      modem: radio?.modem,
      through: radio?.through,
    });
    bench.defer(() => client.close());
    return client;
  };
  const pairs: Pair[] = [];
  for (let index = 0; index < PAIRS; index++) {
    const radio = air.handset({ idle: { ...RADIO, inactivityMs: Infinity, seed: seed + index } });
    pairs.push({ caller: await join(`caller-${index}`), callee: await join(`callee-${index}`, radio), radio });
  }
  return pairs;
}

async function callOnce({ caller, callee, radio }: Pair): Promise<Sample> {
  const sample: Sample = { connected: Infinity, hasAllFrames: false };
  const heard: number[] = [];
  const burstEnded = new Promise((resolve) =>
    callee.once('call', (call) =>
      call.on('frame', ({ payload }) => heard.push(payload[0] ?? NaN)).once('burstEnd', resolve),
    ),
  );
  radio.sleep();
  const pressedAt = systemClock.now();
  radio.once('held', ({ at, direction }) => (sample.invited = direction === 'downlink' ? at - pressedAt : undefined));
  radio.once('paged', ({ at }) => (sample.paged = at - pressedAt));
  radio.once('connected', ({ at }) => (sample.connected = at - pressedAt));

  const call = await caller.callUser(callee.user, { mode: 'automatic', press: true });
  await call.send(FRAMES);
  await call.release();
  await new Promise(
    (resolve) => void burstEnded.finally(systemClock.after(CALL_LIMIT_MS, () => resolve(undefined))).then(resolve),
  );
  await call.hangUp();
  await until('the call was over', () => callee.calls.length === 0);
  // The answer to the BYE, and the last floor messages.
  await sleep(200);
  radio.removeAllListeners();
  callee.removeAllListeners('call');
  return { ...sample, hasAllFrames: heard.join() === [...FRAMES.keys()].join() };
}
