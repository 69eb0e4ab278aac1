import type { SystemStatus } from '@mcptt/contracts';
import { CALL_KPIS, ENTRY_KPIS, REGISTRATION_KPI, wholeBursts } from '../measure/kpis.js';
import { flatMemory, leftOver } from '../measure/leaks.js';
import type { Stage } from '../run/stage.js';
import { callSizes, Cast } from '../script/cast.js';
import type { Script } from '../script/script.js';
import { callBriefly, converse, enterLate, holdForth, restart } from '../script/traffic.js';
import type { Scenario } from './scenario.js';

/** Of the pauses, this share outlasts the call. */
const LULLS = 0.25;
/** Longer than any SIP transaction lingers. */
const SETTLE_LIMIT_MS = 70_000;

export const soak: Scenario = {
  summary: 'steady churn, watching memory, timers, sockets and Redis keys',
  defaults: {
    users: 600,
    calls: 12,
    duration: 1200,
    emergencies: 12,
    privateCalls: 60,
    shortCalls: 30,
    entries: 240,
    restarts: 240,
  },
  prepare(organisation, options) {
    const { users, calls, largest, broadcast, loss } = options;
    const cast = new Cast(organisation);
    const crews = cast.addCrews(users / 8);
    const bystanders = cast.addBystanders(Math.ceil(users / 6));
    const lecture = cast.addTeam({ regulars: 2, visitors: Math.ceil(users / 15) });
    const teams = callSizes(users - cast.members.length, calls, largest).map((regulars) =>
      cast.addTeam({ regulars, broadcast, hangTime: 4 }),
    );
    const write = (script: Script): void => {
      converse(script, teams, options, LULLS);
      callBriefly(script, crews, options);
      holdForth(script, [lecture]);
      enterLate(script, lecture.visitors, options.entries);
      restart(script, bystanders, options.restarts);
    };
    return async (stage) => {
      const before = await stage.status();
      await stage.setUp(cast);
      await stage.enrol(cast.members);
      await stage.warmUp(write);
      const measurement = await stage.play('Soaking', write);
      await stage.clear();
      stage.say('Waiting for the services to let go of everything.');
      const checks = [
        ...wholeBursts(measurement, loss),
        ...flatMemory(measurement.timeline),
        ...leftOver(before, await settled(stage, before)),
      ];
      return { measurement, kpis: [...CALL_KPIS, ...ENTRY_KPIS, REGISTRATION_KPI], checks };
    };
  },
};

async function settled(stage: Stage, before: SystemStatus): Promise<SystemStatus> {
  for (const deadline = performance.now() + SETTLE_LIMIT_MS; ; await stage.wait(1000)) {
    const status = await stage.status();
    if (performance.now() > deadline || leftOver(before, status).every(({ isMet }) => isMet)) return status;
  }
}
