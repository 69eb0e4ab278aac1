import { StackError } from '@mcptt/stack';
import { CALL_KPIS, holds, wholeBursts } from '../measure/kpis.js';
import type { Measurement } from '../measure/recording.js';
import { bottlenecksOf } from '../measure/validity.js';
import { callSizes, Cast, membersOf } from '../script/cast.js';
import type { Script } from '../script/script.js';
import { converse } from '../script/traffic.js';
import type { Findings, Scenario } from './scenario.js';

interface Step {
  users: number;
  calls: number;
  measurement: Measurement;
  /** The KPIs and checks that did not hold. */
  broken: string[];
  bottlenecks: string[];
}

/** The report's table is that of the last step that held. */
export const capacity: Scenario = {
  summary: 'adds calls step by step until a KPI breaks, and names the service that gave way',
  defaults: { users: 8000, calls: 160, duration: 30, warmUp: 10 },
  prepare(organisation, options) {
    const { users, calls, largest, broadcast, steps, loss } = options;
    if (steps > calls) throw new StackError(`${steps} steps need at least as many calls.`);
    const cast = new Cast(organisation);
    const teams = callSizes(users, calls, largest).map((regulars) => cast.addTeam({ regulars, broadcast }));
    return async (stage) => {
      await stage.setUp(cast);
      const taken: Step[] = [];
      for (let step = 1; step <= steps && taken.every(hasHeld); step++) {
        const active = teams.slice(0, Math.round((calls * step) / steps));
        const write = (script: Script): void => converse(script, active, options);
        await stage.enrol(active.slice(taken.at(-1)?.calls).flatMap(membersOf));
        if (step === 1) await stage.warmUp(write);
        const measurement = await stage.play(`Step ${step} of ${steps}`, write);
        const broken = [
          ...CALL_KPIS.filter((kpi) => !kpi.isGoal && !holds(kpi, measurement.tally)).map(({ name, way }) =>
            way ? `${name}, ${way}` : name,
          ),
          ...wholeBursts(measurement, loss).flatMap(({ what, isMet }) => (isMet ? [] : what)),
        ];
        const bottlenecks = bottlenecksOf(measurement, broken.length > 0);
        taken.push({ users: active.flatMap(membersOf).length, calls: active.length, measurement, broken, bottlenecks });
        await stage.endCalls();
      }
      return conclude(taken, loss);
    };
  },
};

function hasHeld({ broken, bottlenecks }: Step): boolean {
  return broken.length + bottlenecks.length === 0;
}

function conclude(steps: Step[], loss: number): Findings {
  const [held, last] = [steps.findLast(hasHeld), steps.at(-1)];
  if (!last) throw new StackError('No step was taken.');
  const busiestIn = ({ measurement }: Step): Measurement['services'][number] | undefined =>
    measurement.services.toSorted((a, b) => b.busyShare - a.busyShare)[0];
  const describe = (step: Step): string => {
    const { instance = 'none', busyShare = 0 } = busiestIn(step) ?? {};
    const outcome = hasHeld(step)
      ? 'held'
      : step.broken.length > 0
        ? `broke (${step.broken.join('; ')})`
        : 'overtaxed the generator';
    return `${step.users} users in ${step.calls} calls: ${outcome}. Busiest was ${instance}, ${(100 * busyShare).toFixed(0)}% of the time.`;
  };
  const gaveWay = hasHeld(last)
    ? undefined
    : last.bottlenecks.length > 0
      ? 'the generator'
      : (busiestIn(last)?.service ?? 'an unknown part');
  const carried = held
    ? `The system carried ${held.users} users in ${held.calls} calls.`
    : 'Not even the first step held.';
  const { measurement } = held ?? last;
  return {
    measurement,
    kpis: CALL_KPIS,
    checks: wholeBursts(measurement, loss),
    bottlenecks: held ? last.bottlenecks : [],
    remarks: [
      ...steps.map(describe),
      `${carried} ${gaveWay ? `What gave way was ${gaveWay}.` : 'Nothing gave way: raise the users and calls.'}`,
    ],
    figures: {
      users: held?.users ?? 0,
      calls: held?.calls ?? 0,
      gaveWay,
      steps: steps.map(({ measurement: { services, generator }, ...step }) => ({ ...step, services, generator })),
    },
  };
}
