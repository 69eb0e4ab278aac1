import { verdicts } from '../figures.js';
import type { Result, Workbench } from '../workbench.js';

const LIMIT = 1.2;
/** Both sizes come back at this pace, so that batching and idle time favour neither. */
const PER_SECOND = 400;

/** CPU per registration, with a small fleet and with one ten times as large. */
export async function registrationCost(bench: Workbench, { users }: { users: number }): Promise<Result> {
  // Two edges, since a process may often have no more than 20,000 sockets.
  const stack = await bench.startStack({ replicas: { 'sip-edge': 2 } });
  const costAt = async (count: number): Promise<number> => {
    const spread = count / PER_SECOND;
    const report = await bench.load(stack, 'registration-storm', {
      users: count,
      calls: 0,
      spread,
      duration: Math.max(spread, 1),
      processes: 4,
    });
    return report.kpis.some(({ misses }) => misses > 0) ? NaN : Number(report.figures.cpuMsPerRegistration);
  };
  // The large one goes first, so that the small one is not charged for compiling.
  const [large, small] = [await costAt(users), await costAt(Math.round(users / 10))];
  const costs = `${small.toFixed(2)} ms with ${Math.round(users / 10)} users and ${large.toFixed(2)} ms with ${users}`;
  const limit = {
    what: `A registration costs ${costs}, which is ${(large / small).toFixed(2)} times as much; the limit is ${LIMIT}.`,
    isMet: large <= LIMIT * small,
  };
  return { text: verdicts([limit]), passed: limit.isMet, figures: { users, cpuMs: { small, large } } };
}
