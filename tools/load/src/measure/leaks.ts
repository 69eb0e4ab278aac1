// Whether a system that has been busy for a long time has kept anything that it should not have.
import type { SystemStatus } from '@mcptt/contracts';
import { median, megabytes } from '../figures.js';
import type { Check } from './kpis.js';
import type { Moment } from './recording.js';

/** In a shorter run the heaps are still finding their size. */
const SHORTEST_SECONDS = 300;
const MAX_GROWTH = 0.05;
/** A poll or a heartbeat that is under way has a timer, and the API has a connection or two of ours. */
const SLACK = { timers: 3, sockets: 3 };
/** The gauges that count calls, and what hangs on them. */
const OF_CALLS = [
  'calls',
  'call_participants',
  'floors',
  'media_calls',
  'media_legs',
  'sip_legs',
  'mbms_calls',
  'mbms_bearers',
];

/** Compares the last quarter of the run with the second. The first is left to warming up. */
export function flatMemory(timeline: readonly Moment[]): Check[] {
  const end = timeline.at(-1)?.second ?? 0;
  if (end < SHORTEST_SECONDS) return [];
  const inQuarter = (quarter: number, instance: string): number =>
    median(
      timeline
        .filter(({ second }) => Math.ceil((4 * second) / end) === quarter)
        .flatMap(({ residentBytes }) => residentBytes[instance] ?? []),
    );
  const instances = new Set(timeline.flatMap(({ heapBytes }) => Object.keys(heapBytes)));
  const [worst] = [...instances]
    .map((instance) => ({ instance, early: inQuarter(2, instance), late: inQuarter(4, instance) }))
    .filter(({ early, late }) => early > 0 && late > 0)
    .sort((a, b) => b.late / b.early - a.late / a.early);
  return [
    {
      what: `No service's memory grows by more than ${100 * MAX_GROWTH}% from the second quarter to the last`,
      isMet: worst !== undefined && worst.late <= worst.early * (1 + MAX_GROWTH),
      found: worst
        ? `most in ${worst.instance}, from ${megabytes(worst.early)} to ${megabytes(worst.late)}`
        : 'no replica lasted',
    },
  ];
}

/** Compares the system without our users, before and after. Other users' doings count too. */
export function leftOver(before: SystemStatus, after: SystemStatus): Check[] {
  const excess = (of: (replica: SystemStatus['replicas'][number]) => number, slack = 0): [string, number][] =>
    after.replicas.flatMap((replica) => {
      const earlier = before.replicas.find(({ instance }) => instance === replica.instance);
      const more = earlier ? of(replica) - of(earlier) : 0;
      return more > slack ? [[replica.instance, more]] : [];
    });
  const check = (what: string, left: [string, number][]): Check => ({
    what: `No ${what} is left over`,
    isMet: left.length === 0,
    found: left.map(([where, more]) => `${more} more in ${where}`).join(', ') || 'as before the run',
  });
  const keys = (after.redis?.keys ?? Infinity) - (before.redis?.keys ?? 0);
  return [
    check(
      'call',
      OF_CALLS.flatMap((name) =>
        excess(({ gauges }) => gauges[name] ?? 0).map(([instance, more]): [string, number] => [
          `${name} of ${instance}`,
          more,
        ]),
      ),
    ),
    check(
      'timer',
      excess(({ timers }) => timers, SLACK.timers),
    ),
    check(
      'socket',
      excess(({ sockets }) => sockets, SLACK.sockets),
    ),
    check('key', keys > 0 ? [['Redis', keys]] : []),
  ];
}
