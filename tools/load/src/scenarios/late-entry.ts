import { ENCRYPTED_ENTRY_KPIS, ENTRY_KPIS, wholeBursts } from '../measure/kpis.js';
import { callSizes, Cast } from '../script/cast.js';
import type { Script } from '../script/script.js';
import { enterLate, holdForth } from '../script/traffic.js';
import type { Scenario } from './scenario.js';

/** KPI 4 counts only while somebody talks, so somebody always does. */
export const lateEntry: Scenario = {
  summary: 'joining running calls, by unicast and by bearer',
  defaults: { users: 400, calls: 4, entries: 1200, warmUp: 8 },
  prepare(organisation, { users, calls, broadcast, entries, loss, encrypted }) {
    const cast = new Cast(organisation, 'shared');
    const teams = callSizes(users, calls).map((size) => {
      const regulars = Math.max(Math.floor(size / 2), 2);
      return cast.addTeam({ regulars, visitors: size - regulars, broadcast });
    });
    const write = (script: Script): void => {
      holdForth(script, teams);
      enterLate(
        script,
        teams.flatMap(({ visitors }) => visitors),
        entries,
      );
    };
    return async (stage) => {
      await stage.setUp(cast);
      await stage.enrol(cast.members);
      await stage.warmUp(write);
      const measurement = await stage.play('Measuring', write);
      return {
        measurement,
        kpis: encrypted ? ENCRYPTED_ENTRY_KPIS : ENTRY_KPIS,
        checks: wholeBursts(measurement, loss),
      };
    };
  },
};
