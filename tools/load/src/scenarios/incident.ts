import { megabytes } from '../figures.js';
import { CALL_KPIS, type Check, wholeBursts } from '../measure/kpis.js';
import type { Measurement } from '../measure/recording.js';
import { callSizes, Cast } from '../script/cast.js';
import type { Script } from '../script/script.js';
import { callBriefly, converse } from '../script/traffic.js';
import type { Scenario } from './scenario.js';

const RESIDENT_LIMIT_BYTES = 250e6;

/** The dimensions are those of TS 22.468 5.1. */
export const incident: Scenario = {
  summary: '2,000 users and 36 calls, one with 500 listeners, with contention, private calls and emergencies',
  defaults: { largest: 500, duration: 120, emergencies: 30, privateCalls: 60, shortCalls: 20 },
  prepare(organisation, options) {
    const { users, calls, largest, broadcast, loss } = options;
    const cast = new Cast(organisation);
    const crews = cast.addCrews(options.privateCalls + options.shortCalls > 0 ? users / 25 : 0);
    const teams = callSizes(users - cast.members.length, calls, largest).map((regulars) =>
      cast.addTeam({ regulars, broadcast }),
    );
    const write = (script: Script): void => {
      converse(script, teams, options);
      callBriefly(script, crews, options);
    };
    return async (stage) => {
      await stage.setUp(cast);
      await stage.enrol(cast.members);
      await stage.warmUp(write);
      const measurement = await stage.play('Measuring', write);
      return {
        measurement,
        kpis: CALL_KPIS,
        checks: [...wholeBursts(measurement, loss), ...smallServices(measurement)],
      };
    };
  },
};

export function smallServices({ services }: Pick<Measurement, 'services'>): Check[] {
  const [largest] = services
    .filter(({ service }) => service !== 'redis')
    .toSorted((a, b) => b.residentBytes - a.residentBytes);
  if (!largest) return [];
  const what = `Each service stays under ${megabytes(RESIDENT_LIMIT_BYTES)} resident`;
  return [
    {
      what,
      isMet: largest.residentBytes < RESIDENT_LIMIT_BYTES,
      found: `${largest.instance} had ${megabytes(largest.residentBytes)}`,
    },
  ];
}
