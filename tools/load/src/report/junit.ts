import { ms } from '../figures.js';
import { markup } from './markup.js';
import type { Report } from './report.js';
import { limitOf, nameOf, verdictOf } from './wording.js';

/** A test case for each limit. A goal of ours that is missed does not fail, as it does not fail the run. */
export function asJUnit(report: Report): string {
  const cases = [
    ...report.kpis.map((kpi) => ({
      what: `${nameOf(kpi)}: ${limitOf(kpi)}${kpi.isGoal ? ' (a goal)' : ''}`,
      isMet: kpi.isMet || kpi.isGoal === true,
      found: `${ms(kpi.judgedMs)}, of ${kpi.samples} samples with ${kpi.misses} failures`,
    })),
    ...report.checks,
    { what: 'The generator is not the bottleneck', isMet: report.verdict !== 'invalid', found: verdictOf(report) },
  ];
  const [suite, failures] = [`mcptt load ${report.scenario}`, cases.filter(({ isMet }) => !isMet).length];
  return markup`<?xml version="1.0" encoding="UTF-8"?>
<testsuites>
  <testsuite name="${suite}" tests="${cases.length}" failures="${failures}" errors="0" time="${report.seconds.toFixed(1)}" timestamp="${report.startedAt}">${cases.map(
    ({ what, isMet, found }) => markup`
    <testcase classname="${suite}" name="${what}">${isMet ? markup`<system-out>${found}</system-out>` : markup`<failure message="${found}"/>`}</testcase>`,
  )}
  </testsuite>
</testsuites>
`.source;
}
