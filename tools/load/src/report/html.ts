// One page that needs no script and loads nothing.
import type { Moment } from '../measure/recording.js';
import { chart, type Line } from './chart.js';
import { Markup, markup } from './markup.js';
import type { Report } from './report.js';
import {
  dropsOf,
  failuresOf,
  generatorRows,
  inclusionsOf,
  kpiRows,
  outcomeOf,
  serviceRows,
  titleOf,
  verdictOf,
} from './wording.js';

const STYLE = new Markup(`
:root { color-scheme: light dark; font: 15px/1.45 system-ui, sans-serif; --faint: #8884 }
body { max-width: 72rem; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.4rem } h2 { font-size: 1.15rem; margin-top: 2rem }
.verdict { padding: .7rem 1rem; border-left: 6px solid #d55e00; background: #8882; font-weight: 600 }
.verdict.met { border-color: #009e73 }
.scroll { overflow-x: auto; margin: 1rem 0 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: .25rem .7rem; border-bottom: 1px solid var(--faint); text-align: right; white-space: nowrap }
th:first-child, td:first-child, .prose td, .prose th { text-align: left } .prose td { white-space: normal }
.charts { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(28rem, 100%), 1fr)); gap: 1.5rem }
figure { margin: 0 } figcaption, dt { font-weight: 600 } dd { margin: 0 0 .6rem }
text { fill: currentColor; font-size: 12px } .grid { stroke: var(--faint) } .limit { stroke: currentColor; stroke-dasharray: 4 4 }
.line { fill: none; stroke-width: 2; stroke-linecap: round; stroke-linejoin: round }
.key { margin: 0; font-size: .85rem } .key span { white-space: nowrap; margin-right: .8rem } .key svg { width: 24px; margin-right: .3rem }
`);

export function asHtml(report: Report): string {
  const { verdict, checks, remarks, options, startedAt } = report;
  const paragraphs = (lines: string[]): Markup[] => lines.map((line) => markup`<p>${line}</p>`);
  return markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>${titleOf(report)}</title><style>${STYLE}</style></head><body>
<h1>${titleOf(report)}</h1>
<p class="verdict ${verdict}">${verdictOf(report)}</p>
${paragraphs(remarks)}
${table(kpiRows(report))}
${checks.length > 0 && table([['Check', 'found', ''], ...checks.map((check) => [check.what, check.found, outcomeOf(check)])], 'prose')}
${paragraphs(failuresOf(report))}
<h2>Distributions</h2><div class="charts">${distributions(report)}</div>
<h2>Timeline</h2><div class="charts">${timelines(report.timeline)}</div>
<h2>Load</h2>${table(serviceRows(report))}${table(generatorRows(report))}<p>${dropsOf(report)}</p>
<h2>What the figures include</h2>
<dl>${inclusionsOf(report).map(([name, includes]) => markup`<dt>${name}</dt><dd>${includes}</dd>`)}</dl>
<p>Started at ${startedAt}, with ${Object.entries(options)
    .map(([key, value]) => `${key} ${value}`)
    .join(', ')}.</p>
</body></html>
`.source;
}

function table([head = [], ...rows]: (string | number)[][], kind = 'figures'): Markup {
  return markup`<div class="scroll"><table class="${kind}"><tr>${head.map((cell) => markup`<th>${cell}</th>`)}</tr>
${rows.map((row) => markup`<tr>${row.map((cell) => markup`<td>${cell}</td>`)}</tr>\n`)}</table></div>`;
}

/** A line that stops short of 100% has misses. */
function distributions({ kpis }: Report): (Markup | false)[] {
  return [...new Set(kpis.map(({ name }) => name))].map((name) => {
    const own = kpis.filter((kpi) => kpi.name === name);
    const lines = own.map(({ way = 'all', distribution }): Line => ({
      name: way,
      points: distribution.flatMap(([time, share], index) => [
        [time, 100 * (distribution[index - 1]?.[1] ?? 0)],
        [time, 100 * share],
      ]),
    }));
    return chart({
      title: `${name}: percent within`,
      xLabel: 'ms',
      lines,
      limits: [...new Set(own.map(({ limitMs }) => limitMs))],
    });
  });
}

function timelines(timeline: readonly Moment[]): (Markup | false)[] {
  const plot = (
    title: string,
    valuesAt: (moment: Moment) => Record<string, number | undefined>,
    unit = 1,
  ): Markup | false => {
    const names = new Set(timeline.flatMap((moment) => Object.keys(valuesAt(moment))));
    const lines = [...names].map((name): Line => ({
      name,
      points: timeline.map((moment) => [moment.second, (valuesAt(moment)[name] ?? NaN) / unit]),
    }));
    return chart({ title, xLabel: 'seconds', lines });
  };
  return [
    plot('95th percentile, in ms', ({ p95 }) => p95),
    plot('CPU, in cores', ({ cpu }) => cpu),
    plot('Resident memory, in MB', ({ residentBytes }) => residentBytes, 1e6),
    plot('Held by the services', ({ calls, timers, sockets, redisKeys }) => ({
      calls,
      timers,
      sockets,
      'Redis keys': redisKeys,
    })),
  ];
}
