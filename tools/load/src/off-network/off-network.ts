import { Air, RadioControl } from '@mcptt/radio';
import type { Stack } from '@mcptt/stack';
import type { Result, Workbench } from '../workbench.js';
import { contend, type Race, RACES } from './contention.js';
import { FLEET, SET_UPS, WAYS } from './set-ups.js';
import { Team } from './team.js';
import { type Contested, judge, type Timed } from './verdict.js';

const LOSSES = [0, 0.1, 0.2];
const WARM_UP_BURSTS = 6;

export interface OffNetworkOptions {
  bursts: number;
  trials: number;
  seed: number;
}

/** Group calls between handsets, and through both kinds of relay. The profiles are those that `admin` issues. */
export async function offNetwork(bench: Workbench, options: OffNetworkOptions): Promise<Result> {
  const stack = await bench.startStack({ fleet: FLEET });
  // First, since it keeps the event loop too busy for handsets in real time.
  const contested = await simulate(bench, stack, options);
  return judge(await measure(bench, stack, options), contested);
}

async function simulate(bench: Workbench, { api }: Stack, { trials, seed }: OffNetworkOptions): Promise<Contested[]> {
  const contested: Contested[] = [];
  for (const setUp of SET_UPS.filter(({ way, sidelink }) => way !== 'toNetwork' && sidelink === 'usual')) {
    const { way, near, far, relay } = setUp;
    bench.say(`Contention, ${WAYS[way]}: ${trials} trials for each loss and kind of press.`);
    const users = [near[0], far[0], relay].filter((user) => user !== undefined);
    const profiles = await Promise.all(users.map((user) => api.profile(user)));
    for (const race of Object.keys(RACES) as Race[])
      for (const loss of LOSSES)
        contested.push({ way, race, loss, trials: await contend(setUp, profiles, { race, loss, trials, seed }) });
  }
  return contested;
}

async function measure(bench: Workbench, stack: Stack, { bursts }: OffNetworkOptions): Promise<Timed[]> {
  const { radio } = stack.manifest;
  const [air, control] = [await Air.connect(radio?.air ?? ''), new RadioControl(radio?.control ?? '')];
  bench.defer(() => air.close());
  await control.partition();
  bench.say(`${SET_UPS.length} teams, side by side: ${bursts} bursts each.`);
  return Promise.all(
    SET_UPS.map(async (setUp) => {
      const team = await Team.assemble({ bench, stack, air, control }, setUp);
      await team.talk(WARM_UP_BURSTS);
      return { ...setUp, ...(await team.talk(bursts)) };
    }),
  );
}
