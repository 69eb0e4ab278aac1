import type { History, Kpi } from '@mcptt/contracts';
import type { ReactNode } from 'react';
import { Badge } from '../ui/badge.js';
import { Panel } from '../ui/panel.js';
import { Plot, type Steps } from './plot.js';
import { counted, figure, linearScale, logScale } from './scale.js';

interface About {
  title: string;
  unit: 'ms' | '%';
  /** What the figure is of its samples. */
  of: (samples: number) => string;
  measures: string;
}

const ABOUT: Record<keyof History['kpis'], About> = {
  access: {
    title: 'Access time',
    unit: 'ms',
    of: (samples) => `for 95% of ${counted(samples, 'press', 'presses')}`,
    measures: 'KPI 1. From a floor request in a running call to its grant, unless it was queued.',
  },
  urgentAccess: {
    title: 'Emergency access',
    unit: 'ms',
    of: (samples) => `for 99% of ${counted(samples, 'press', 'presses')}`,
    measures: 'KPI 1 in an emergency or an imminent peril, with any wait for a pre-empted talker.',
  },
  setUp: {
    title: 'Call set-up',
    unit: 'ms',
    of: (samples) => `the slowest of ${counted(samples, 'call')}`,
    measures: 'KPI 2. From placing or joining a call to its answer or ring, unless it waited for bearers.',
  },
  framesLost: {
    title: 'Voice lost',
    unit: '%',
    of: (samples) => `of ${counted(samples, 'frame')}`,
    measures: 'Talkers’ frames that never reached the server. Loss on the way to listeners is not seen.',
  },
};

export function Kpis({ kpis, steps }: { kpis: History['kpis']; steps: Steps }): ReactNode {
  return (Object.keys(ABOUT) as (keyof typeof ABOUT)[]).map((name) => (
    <KpiPanel key={name} about={ABOUT[name]} kpi={kpis[name]} steps={steps} />
  ));
}

function KpiPanel({ about, kpi, steps }: { about: About; kpi: Kpi; steps: Steps }): ReactNode {
  const { title, unit, of, measures } = about;
  const { value, limit, samples, steps: values } = kpi;
  // The limit's label needs room above its line.
  const highest = Math.max(2 * limit, ...values.map((each) => each ?? 0));
  return (
    <Panel title={title} className="network-kpi" tools={<Verdict value={value} limit={limit} />}>
      <div className="network-chart">
        <p className="network-figure">
          <strong>{value === undefined ? '–' : `${figure(value)} ${unit}`}</strong>
          <span className="dim">{value === undefined ? 'nothing to measure yet' : of(samples)}</span>
        </p>
        <Plot
          label={title}
          unit={unit}
          series={[{ name: title, values }]}
          limit={limit}
          scale={unit === 'ms' ? logScale(highest) : linearScale(highest)}
          steps={steps}
        />
        <p className="network-note">{measures}</p>
      </div>
    </Panel>
  );
}

function Verdict({ value, limit }: Pick<Kpi, 'value' | 'limit'>): ReactNode {
  if (value === undefined) return <Badge>No samples</Badge>;
  return value > limit ? (
    <Badge tone="alarm" icon="alarm">
      Over limit
    </Badge>
  ) : (
    <Badge tone="good" icon="check">
      Within limit
    </Badge>
  );
}
