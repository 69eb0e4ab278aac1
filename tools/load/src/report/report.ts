// The outcome of a run, from which each kind of report is written. As JSON, a time that never came is null.
import type { Millis } from '@mcptt/time';
import { type Check, holds, type Kpi } from '../measure/kpis.js';
import type { Measurement } from '../measure/recording.js';
import { bottlenecksOf } from '../measure/validity.js';
import type { LoadOptions } from '../options.js';
import type { Findings } from '../scenarios/scenario.js';

export interface KpiResult extends Kpi {
  isMet: boolean;
  samples: number;
  /** Samples that failed or never came. */
  misses: number;
  medianMs: Millis;
  /** At the percentile that is judged. */
  judgedMs: Millis;
  worstMs: Millis;
  shareUnderLimit: number;
  distribution: [time: Millis, share: number][];
}

export interface Heading {
  scenario: string;
  target: string;
  startedAt: string;
  options: LoadOptions;
}

export interface Report extends Heading, Omit<Measurement, 'tally'> {
  format: 1;
  /** An invalid run says nothing against the system, since the generator was the bottleneck. */
  verdict: 'met' | 'missed' | 'invalid';
  bottlenecks: string[];
  kpis: KpiResult[];
  checks: Check[];
  /** By cause. */
  failures: Record<string, number>;
  remarks: string[];
  figures: Record<string, unknown>;
}

export const EXIT_CODES: Record<Report['verdict'], number> = { met: 0, missed: 1, invalid: 2 };

/** A KPI of which the script held no sample is left out. */
export function reportOn(heading: Heading, findings: Findings): Report {
  const { checks, remarks = [], figures = {} } = findings;
  const { tally, ...measurement } = findings.measurement;
  const kpis = findings.kpis.flatMap((kpi): KpiResult[] => {
    const times = tally.timesOf(kpi.measure, kpi.way);
    const [medianMs = NaN, judgedMs = NaN, worstMs = NaN] = [0.5, kpi.share, 1].map((share) => times.percentile(share));
    const { samples, misses, distribution } = times;
    const result = {
      isMet: holds(kpi, tally),
      samples,
      misses,
      medianMs,
      judgedMs,
      worstMs,
      shareUnderLimit: times.shareUnder(kpi.limitMs),
    };
    return samples > 0 ? [{ ...kpi, ...result, distribution }] : [];
  });
  if (kpis.length === 0)
    checks.push({ what: 'Something is measured', isMet: false, found: 'the script was empty; give it more time' });
  const hasMissed = kpis.some(({ isMet, isGoal }) => !isMet && !isGoal) || checks.some(({ isMet }) => !isMet);
  const bottlenecks = [...bottlenecksOf(measurement, hasMissed), ...(findings.bottlenecks ?? [])];
  const verdict = bottlenecks.length > 0 ? 'invalid' : hasMissed ? 'missed' : 'met';
  return {
    format: 1,
    ...heading,
    verdict,
    bottlenecks,
    kpis,
    checks,
    failures: tally.failures,
    remarks,
    figures,
    ...measurement,
  };
}
