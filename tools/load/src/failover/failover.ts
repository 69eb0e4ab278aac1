import { isDeepStrictEqual } from 'node:util';
import { Fleet } from '@mcptt/fleet';
import { seededRandom } from '@mcptt/radio';
import { sleep, systemClock } from '@mcptt/time';
import type { Result, Workbench } from '../workbench.js';
import { Crew, type CrewPlan, FIRST_BURST_MS } from './crew.js';
import { Pair, Writer } from './errands.js';
import { type Fault, type FaultName, FAULTS } from './faults.js';
import { Site } from './site.js';
import { judge, type Trial } from './verdict.js';

const CREW_SIZE = 8;
/** With two areas, each gateway has one. */
const AREAS = ['north', 'south'];
const PAIRS = Array.from({ length: 6 }, (_, index) => ({
  caller: `caller-${index}`,
  callee: `callee-${index}`,
  area: AREAS[index],
}));
/** The fault falls anywhere in this span after the queues have formed, and so at any phase of heartbeats and leases. */
const STRIKE = { afterMs: 500, withinMs: 500 };
const TURNS_LIMIT_MS = 15_000;
const RETURN_LIMIT_MS = 90_000;
/** For the last frames to be played. */
const QUIET_MS = 2500;

export interface FailoverOptions {
  faults: FaultName[];
  rounds: number;
  calls: number;
}

function planCrews(count: number): CrewPlan[] {
  return Array.from({ length: count }, (_, crew) => ({
    group: `crew-${crew}`,
    users: Array.from({ length: CREW_SIZE }, (_, member) => `user-${crew}-${member}`),
    area: AREAS[crew],
    isEmergency: crew % 4 === 2,
    hasTalkLimit: crew % 4 === 3,
  }));
}

function fleetOf(crews: readonly CrewPlan[]): Fleet {
  return Fleet.parse({
    areas: AREAS.map((id) => ({ id, broadcast: { startAt: 2 } })),
    users: [
      ...crews.flatMap(({ users, area }) => users.map((id) => ({ id, area }))),
      ...PAIRS.flatMap(({ caller, callee, area }) => [{ id: caller }, { id: callee, area }]),
    ],
    groups: crews.map(({ group, users, hasTalkLimit }) => ({
      id: group,
      members: users,
      queueing: true,
      hangTime: 600,
      talkLimit: hasTalkLimit ? FIRST_BURST_MS / 1000 : undefined,
    })),
  });
}

/** Each fault in mid-burst, with a queue in every call. */
export async function failover(bench: Workbench, { faults, rounds, calls }: FailoverOptions): Promise<Result> {
  const plans = planCrews(calls);
  const site = await Site.start(bench, fleetOf(plans));
  const [random, trials] = [seededRandom(1), [] as Trial[]];
  for (const name of faults) {
    for (let round = 0; round < rounds; round++) {
      bench.say(`${name}, round ${round + 1} of ${rounds}.`);
      const crews = plans.map((plan) => new Crew(site, plan));
      const pairs = PAIRS.map((plan) => new Pair(site, plan));
      try {
        await Promise.all([...crews.map((crew) => crew.gather()), ...pairs.map((pair, edge) => pair.gather(edge))]);
        const delayMs = STRIKE.afterMs + random() * STRIKE.withinMs;
        trials.push(await tryFault(site, { name, round, delayMs }, crews, pairs));
      } finally {
        await Promise.all([...crews, ...pairs].map((party) => party.disband()));
      }
      for (const { id } of await site.stack.api.calls()) await site.stack.api.endCall(id).catch(() => undefined);
    }
  }
  return judge(trials, { calls, handsets: calls * CREW_SIZE + 2 * PAIRS.length });
}

async function tryFault(
  site: Site,
  { name, round, delayMs }: { name: FaultName; round: number; delayMs: number },
  crews: Crew[],
  pairs: Pair[],
): Promise<Trial> {
  const fault: Fault = FAULTS[name];
  const { kind } = fault;
  const [before, blow] = [await site.stack.api.fleet(), await fault.aim(site, round)];
  for (const crew of crews) crew.expect(blow.hits, crew.plan.area && (await site.gatewayOf(crew.plan.area)));
  const writer = new Writer(site, `${name}-${round}`);
  await Promise.all(crews.map((crew) => crew.begin()));
  await sleep(delayMs);

  const since = systemClock.now();
  const { over } = await blow.strike();
  writer.write();
  const placesCalls = kind === 'core' || kind === 'edge' || kind === 'slow';
  const [setUps] = await Promise.all([
    Promise.all(placesCalls ? pairs.map((pair) => pair.call(kind === 'core')) : []),
    Promise.all(crews.map((crew) => crew.pressOn(since, TURNS_LIMIT_MS))),
    over,
  ]);
  await sleep(kind === 'everything' ? 0 : QUIET_MS);
  const heard = crews.map(({ outcome }) => outcome);
  const isBack = await Promise.allSettled(crews.map((crew) => crew.heardByAll(RETURN_LIMIT_MS)));
  const backMs = isBack.every(({ status }) => status === 'fulfilled') ? systemClock.now() - since : Infinity;
  await site.recovered();
  await writer.stop();

  const after = await site.stack.api.fleet();
  const [stored, known] = [new Set(after.users.map(({ id }) => id)), new Set(before.users.map(({ id }) => id))];
  return {
    name,
    kind,
    crews: crews.map(({ outcome }, index) => ({ ...outcome, hearings: heard[index]?.hearings ?? [] })),
    requestMs: placesCalls ? Math.max(...setUps, writer.answeredAfter(since)) - since : undefined,
    backMs,
    writes: writer.judge(stored),
    isFleetWhole: isDeepStrictEqual({ ...after, users: after.users.filter(({ id }) => known.has(id)) }, before),
  };
}
