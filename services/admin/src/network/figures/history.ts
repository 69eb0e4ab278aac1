import {
  type CountName,
  type History,
  type Kpi,
  type TimeName,
  TREND_STEP_MS,
  TREND_STEPS,
  type TrendStep,
} from '@mcptt/contracts';
import type { Millis } from '@mcptt/time';

/** TS 22.179 6.15.3: KPI 1 and 2. */
const LIMITS = {
  access: { share: 0.95, limit: 300 },
  'urgent-access': { share: 0.99, limit: 300 },
  'set-up': { share: 1, limit: 1000 },
} satisfies Record<TimeName, object>;
/** Ours, and the same as that of the alert. */
const FRAMES_LOST_PER_CENT = 2;
/** A rate over less than this would jump about. */
const SHORTEST_STEP_MS = 1000;

const sum = (numbers: readonly number[]): number => numbers.reduce((total, each) => total + each, 0);

/** Adds up the steps of all replicas. */
export function historyOf(reported: readonly TrendStep[], now: Millis): History {
  const first = Math.floor(now / TREND_STEP_MS) - TREND_STEPS + 1;
  const steps = Array.from({ length: TREND_STEPS }, (): TrendStep[] => []);
  for (const step of reported) steps[step.number - first]?.push(step);
  const counts = (name: CountName): number[] => steps.map((parts) => sum(parts.map((part) => part.counts[name] ?? 0)));
  const lastMs = Math.max(now % TREND_STEP_MS, SHORTEST_STEP_MS);
  const kilobits = (name: CountName): number[] =>
    counts(name).map((octets, index) => (8 * octets) / (index === TREND_STEPS - 1 ? lastMs : TREND_STEP_MS));
  return {
    stepSeconds: TREND_STEP_MS / 1000,
    devices: { unicast: counts('unicast-devices'), broadcast: counts('broadcast-devices') },
    pages: {
      answered: counts('pages-answered'),
      unanswered: counts('pages-unanswered'),
      dropped: counts('pages-dropped'),
    },
    kilobitsPerSecond: { all: kilobits('bearer-octets'), pages: kilobits('page-octets') },
    kpis: {
      access: timeKpi(steps, 'access'),
      urgentAccess: timeKpi(steps, 'urgent-access'),
      setUp: timeKpi(steps, 'set-up'),
      framesLost: lossKpi(counts('frames-received'), counts('frames-lost')),
    },
  };
}

type Sample = [ms: number, count: number];

function timeKpi(steps: readonly TrendStep[][], name: TimeName): Kpi {
  const { share, limit } = LIMITS[name];
  const samples = steps.map((parts) =>
    parts.flatMap(({ times }) => Object.entries(times[name] ?? {}).map(([ms, count]): Sample => [Number(ms), count])),
  );
  return {
    limit,
    value: percentile(samples.flat(), share),
    samples: sum(samples.flat().map(([, count]) => count)),
    steps: samples.map((each) => percentile(each, share) ?? null),
  };
}

/** The least time that this share of the samples does not exceed. */
function percentile(samples: readonly Sample[], share: number): number | undefined {
  let left = Math.ceil(share * sum(samples.map(([, count]) => count)));
  return samples.toSorted(([a], [b]) => a - b).find(([, count]) => (left -= count) <= 0)?.[0];
}

function lossKpi(received: readonly number[], lost: readonly number[]): Kpi {
  const perCent = (came: number, gone: number): number | undefined =>
    came + gone > 0 ? (100 * gone) / (came + gone) : undefined;
  return {
    limit: FRAMES_LOST_PER_CENT,
    value: perCent(sum(received), sum(lost)),
    samples: sum(received) + sum(lost),
    steps: received.map((came, index) => perCent(came, lost[index] ?? 0) ?? null),
  };
}
