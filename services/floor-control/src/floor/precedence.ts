import type { Contender, FloorPolicy } from '@mcptt/contracts';
import { comparePrecedence, urgencyRank } from '@mcptt/requests';

/** Whether `from` may take the floor from `talker`. TS 24.380 4.1.1.4 leaves that to local policy. */
export function preempts(from: Contender, talker: Contender, policy: FloorPolicy): boolean {
  const lead = urgencyRank(from) - urgencyRank(talker);
  if (lead !== 0) return lead > 0;
  if (policy.override === 'cut-in') return true;
  return from.priority >= (policy.preemptAt ?? Infinity) && comparePrecedence(from, talker) > 0;
}
