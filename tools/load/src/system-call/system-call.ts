import { type Call, type Client, RefusedError } from '@mcptt/client';
import { connect } from '@mcptt/client/node';
import { Fleet } from '@mcptt/fleet';
import { HEADER_OCTETS } from '@mcptt/mbms';
import { RadioControl } from '@mcptt/radio';
import type { Stack } from '@mcptt/stack';
import { type Millis, sleep, systemClock } from '@mcptt/time';
import { PAYLOAD } from '../fanout/sockets.js';
import { readMetric } from '../metrics.js';
import { until } from '../waiting.js';
import type { Result, Workbench } from '../workbench.js';
import { Crowd, type Sighting } from './crowd.js';
import { SipMeter } from './sip-meter.js';
import { judge, type Round, type Series } from './verdict.js';

const FEW = 20;
const FRAMES = 50;
const VOICE_OCTETS = HEADER_OCTETS + 12 + PAYLOAD.length;
/** Each round lasts this long, so that each has as many beacons. By unicast it also waits for the last listener. */
const ROUND_MS = 4000;
const CALLERS = ['first', 'second'] as const;

export interface SystemCallOptions {
  listeners: number;
  rounds: number;
  loss: number;
  processes: number;
}

function fleetOf(users: string[], isBroadcast: boolean): Fleet {
  return Fleet.parse({
    areas: [{ id: 'cell', ...(isBroadcast && { broadcast: {} }) }],
    users: [
      ...users.map((id) => ({ id, area: 'cell', organisation: 'crowd' })),
      ...CALLERS.map((id) => ({ id: `${id}-caller`, organisation: 'crowd' })),
    ],
    organisations: [{ id: 'crowd' }],
    groups: CALLERS.map((id) => ({ id, type: 'system', organisation: 'crowd', members: [`${id}-caller`] })),
  });
}

/** A system call to a crowd in one cell, and a second that replaces it: by broadcast to few and to all, and by unicast. */
export async function systemCall(
  bench: Workbench,
  { listeners, rounds, loss, processes }: SystemCallOptions,
): Promise<Result> {
  const users = Array.from({ length: Math.max(listeners, FEW) }, (_, index) => `listener-${index}`);
  const stack = await bench.startStack({ fleet: fleetOf(users, true) });
  const [crowd, meter] = [new Crowd(bench, stack, processes, loss / 100), new SipMeter()];
  const { sip } = stack.manifest;
  const join = async (name: string): Promise<Client> => {
    const token = await stack.api.accessToken(`${name}-caller`);
    const client = await connect({ server: `${sip.host}:${sip.tcp}`, token, through: meter.through, codecs: ['opus'] });
    bench.defer(() => client.close());
    return client;
  };
  const scene = { stack, crowd, meter, callers: [await join('first'), await join('second')] as const };

  const measure = async (name: string, count: number, isBroadcast: boolean): Promise<Series> => {
    await until(
      'the listeners were ready',
      async () => (await crowd.report()).listening === (isBroadcast ? crowd.size : 0),
      60_000,
    );
    await sleep(2000);
    const measured: Round[] = [];
    for (let round = 0; round <= count; round++) {
      bench.say(`${name}: ${round === 0 ? 'warming up' : `round ${round} of ${count}`}.`);
      measured.push(await playRound(scene));
    }
    return { name, listeners: crowd.size, first: measured[0], rounds: measured.slice(1) };
  };
  await crowd.growTo(users.slice(0, FEW));
  const few = await measure(`${FEW} by broadcast`, Math.min(rounds, 5), true);
  bench.say(`Registering ${users.length} listeners.`);
  await crowd.growTo(users);
  const all = await measure(`${users.length} by broadcast`, rounds, true);
  await stack.api.applyFleet(fleetOf(users, false));
  const unicast = await measure(`${users.length} by unicast`, Math.min(rounds, 2), false);
  return judge({ few, all, unicast }, loss);
}

interface Scene {
  stack: Stack;
  crowd: Crowd;
  meter: SipMeter;
  callers: readonly [Client, Client];
}

/** One caller talks for a second. In the same moment as they hang up, the other presses. */
async function playRound({ stack, crowd, meter, callers }: Scene): Promise<Round> {
  const radio = new RadioControl(stack.manifest.radio?.control ?? '');
  const onBearers = async (): Promise<number> =>
    (await radio.counters()).traffic.reduce((sum, { octets }) => sum + octets, 0);
  const speak = async (client: Client, group: string): Promise<Call> => {
    const call = await client.call(group, { press: true, type: 'prearranged' });
    await call.send(new Array<Uint8Array>(FRAMES).fill(PAYLOAD));
    await call.release();
    return call;
  };
  await crowd.report();
  meter.take();
  const before = await onBearers();

  const pressedAt = systemClock.now();
  const first = await speak(callers[0], 'first');
  const replacedAt = systemClock.now();
  void first.hangUp();
  // An edge that is still sending the first call to a crowd may be too busy. All listeners have then missed the second.
  await speak(callers[1], 'second').then(
    (second) => second.hangUp(),
    (error: unknown) => {
      if (!(error instanceof RefusedError && error.status === 503)) throw error;
    },
  );
  await sleep(pressedAt + ROUND_MS - systemClock.now());
  const bearerOctets = (await onBearers()) - before;
  await until('the calls were over', async () => (await readMetric(stack, 'sip-edge', 'sip_legs')) === 0, 120_000);
  await sleep(500);

  const { sightings, sip } = await crowd.report();
  /** A listener who never had it is a miss. */
  const times = (group: string, since: Millis, moment: (sighting: Sighting) => Millis | undefined): number[] => {
    const known = sightings
      .filter((sighting) => sighting.group === group)
      .map((sighting) => (moment(sighting) ?? Infinity) - since);
    return [...known, ...new Array<number>(Math.max(crowd.size - known.length, 0)).fill(Infinity)];
  };
  return {
    setUp: times('first', pressedAt, ({ at }) => at),
    firstFrame: times('first', pressedAt, ({ firstFrameAt }) => firstFrameAt),
    release: times('first', replacedAt, ({ endedAt }) => endedAt),
    replacement: times('second', replacedAt, ({ at }) => at),
    listenerMessages: sip.messages,
    signallingOctets: sip.octets + meter.take().octets + Math.max(bearerOctets - 2 * FRAMES * VOICE_OCTETS, 0),
  };
}
