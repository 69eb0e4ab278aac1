import type { History } from '@mcptt/contracts';
import type { ReactNode } from 'react';
import { Panel } from '../ui/panel.js';
import { Plot, type Steps, Swatch } from './plot.js';
import { figure, linearScale } from './scale.js';

export function Traffic({ history, steps }: { history: History; steps: Steps }): ReactNode {
  const { devices, kilobitsPerSecond: bits, pages, stepSeconds } = history;
  return (
    <>
      <TrafficPanel
        title="Listeners"
        unit="devices now"
        lines={{ unicast: devices.unicast, broadcast: devices.broadcast }}
        summary={(values) => values.at(-1) ?? 0}
        steps={steps}
      >
        Devices in calls. By unicast each has a copy of its own, and a bearer’s listeners share one. One who talks from
        a bearer counts as both.
      </TrafficPanel>
      <TrafficPanel
        title="Broadcast traffic"
        unit="kbit/s"
        lines={{ 'in all': bits.all, 'for pages': bits.pages }}
        summary={(values) => values.at(-2) ?? 0}
        steps={steps}
      >
        Voice, floor control, signalling and pages on all broadcast bearers, with their IP and UDP headers.
      </TrafficPanel>
      <TrafficPanel
        title="Paging"
        unit="pages in 10 min"
        lines={pages}
        summary={(values) => values.reduce((sum, each) => sum + each, 0)}
        steps={steps}
      >
        Wake-up calls to invited handsets over a bearer, for each {stepSeconds} s. If one fails, the network’s slower
        paging takes over.
      </TrafficPanel>
    </>
  );
}

interface TrafficPanelProps {
  title: string;
  /** Of the summaries. */
  unit: string;
  lines: Record<string, number[]>;
  summary: (values: number[]) => number;
  steps: Steps;
  children: ReactNode;
}

function TrafficPanel({ title, unit, lines, summary, steps, children }: TrafficPanelProps): ReactNode {
  const series = Object.entries(lines).map(([name, values]) => ({ name, values }));
  const scale = linearScale(Math.max(...series.flatMap(({ values }) => values)));
  return (
    <Panel title={title} className="network-traffic" tools={<span className="network-note">{unit}</span>}>
      <div className="network-chart">
        <ul className="network-legend">
          {series.map(({ name, values }, number) => (
            <li key={name} className="network-figure">
              <Swatch number={number} /> <strong>{figure(summary(values))}</strong> <span className="dim">{name}</span>
            </li>
          ))}
        </ul>
        <Plot label={title} unit={unit} series={series} scale={scale} steps={steps} />
        <p className="network-note">{children}</p>
      </div>
    </Panel>
  );
}
