import { table, verdicts } from '../figures.js';
import type { Report } from './report.js';
import {
  dropsOf,
  failuresOf,
  generatorRows,
  inclusionsOf,
  kpiRows,
  serviceRows,
  titleOf,
  verdictOf,
} from './wording.js';

export function asText(report: Report): string {
  return [
    titleOf(report),
    table(kpiRows(report)),
    verdicts(report.checks.map(({ what, isMet, found }) => ({ what: `${what}: ${found}`, isMet }))),
    failuresOf(report).join('\n'),
    table(serviceRows(report)),
    `${table(generatorRows(report))}\n${dropsOf(report)}`,
    inclusionsOf(report)
      .map(([name, includes]) => `${name}: ${includes}`)
      .join('\n'),
    report.remarks.join('\n'),
    verdictOf(report),
  ]
    .filter((part) => part !== '')
    .join('\n\n');
}
