import { StackError } from '@mcptt/stack';
import { CALL_KPIS, REGISTRATION_KPI, wholeBursts } from '../measure/kpis.js';
import { Cast } from '../script/cast.js';
import { converse } from '../script/traffic.js';
import type { Scenario } from './scenario.js';

const CALL_SIZE = 10;

/** Those in calls lose their connection, and have to keep their calls. All others have been off, and are switched on. */
export const registrationStorm: Scenario = {
  summary: 'everyone registers and affiliates again at once, while calls run',
  defaults: { calls: 10, duration: 20, warmUp: 5, burst: 2, pause: 1 },
  prepare(organisation, options) {
    const { users, calls, broadcast, spread, duration, loss } = options;
    if (users < calls * CALL_SIZE) throw new StackError(`${calls} calls need ${calls * CALL_SIZE} users.`);
    const cast = new Cast(organisation);
    const teams = Array.from({ length: calls }, () => cast.addTeam({ regulars: CALL_SIZE, broadcast, isPrompt: true }));
    const crowd = cast.addBystanders(users - calls * CALL_SIZE);
    const stormAt = calls > 0 ? (duration * 1000) / 3 : 0;
    return async (stage) => {
      await stage.setUp(cast);
      await stage.enrol(cast.members);
      await stage.switchOff(crowd);
      if (calls > 0) await stage.warmUp((script) => converse(script, teams, options));
      const isOff = new Set(crowd);
      const measurement = await stage.play('Measuring', (script) => {
        converse(script, teams, options);
        for (const member of cast.members)
          script.add(stormAt + script.between(0, spread * 1000), member, {
            do: isOff.has(member) ? 'switch-on' : 'lose-connection',
          });
      });
      const findings = { measurement, kpis: [REGISTRATION_KPI, ...CALL_KPIS], checks: wholeBursts(measurement, loss) };
      if (calls > 0) return findings;
      const cpuMsPerRegistration =
        (1000 * measurement.services.reduce((sum, { cpuSeconds }) => sum + cpuSeconds, 0)) / users;
      const remarks = [
        `The services and Redis spent ${cpuMsPerRegistration.toFixed(2)} ms of CPU on each registration with its affiliation.`,
      ];
      return { ...findings, remarks, figures: { cpuMsPerRegistration } };
    };
  },
};
