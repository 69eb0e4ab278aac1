import type { Check, Kpi } from '../measure/kpis.js';
import type { Measurement } from '../measure/recording.js';
import type { LoadOptions } from '../options.js';
import type { Stage } from '../run/stage.js';

export interface Findings {
  measurement: Measurement;
  kpis: Kpi[];
  checks: Check[];
  /** Sentences for the report. */
  remarks?: string[];
  /** Their numbers, for the JSON. */
  figures?: Record<string, unknown>;
  /** Reasons beyond `measurement` why the generator was the bottleneck. */
  bottlenecks?: string[];
}

export interface Scenario {
  summary: string;
  defaults: Partial<LoadOptions>;
  /** Refuses options that do not fit together, before anything is done to the system. */
  prepare(organisation: string, options: LoadOptions): (stage: Stage) => Promise<Findings>;
}
