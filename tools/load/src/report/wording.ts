// The tables and sentences that the reports share.
import { megabytes, ms, percent } from '../figures.js';
import type { KpiResult, Report } from './report.js';

type Rows = (string | number)[][];

export function titleOf({ scenario, target, options, seconds }: Report): string {
  return `${scenario} against ${target}: ${options.users} users, ${seconds.toFixed(0)} s, seed ${options.seed}`;
}

export function nameOf({ name, way }: KpiResult): string {
  return way ? `${name}, ${way}` : name;
}

export function limitOf({ share, limitMs }: KpiResult): string {
  return `${share === 1 ? 'all' : `${100 * share}%`} < ${limitMs} ms`;
}

export function outcomeOf({ isMet, isGoal }: Pick<KpiResult, 'isMet' | 'isGoal'>): string {
  return isGoal ? `goal ${isMet ? 'met' : 'missed'}` : isMet ? 'met' : 'MISSED';
}

export function kpiRows({ kpis }: Report): Rows {
  return [
    ['KPI', 'limit', 'measured', 'median', 'worst', 'under limit', 'samples', 'failed', ''],
    ...kpis.map((kpi) => [
      nameOf(kpi),
      limitOf(kpi),
      ...[kpi.judgedMs, kpi.medianMs, kpi.worstMs].map(ms),
      percent(kpi.shareUnderLimit),
      kpi.samples,
      kpi.misses,
      outcomeOf(kpi),
    ]),
  ];
}

export function serviceRows({ services }: Report): Rows {
  return [
    ['Server', 'cores', 'busy', 'most memory'],
    ...services.map(({ instance, cpuShare, busyShare, residentBytes }) => [
      instance,
      cpuShare.toFixed(3),
      `${(100 * busyShare).toFixed(0)}%`,
      megabytes(residentBytes),
    ]),
  ];
}

export function generatorRows({ generator }: Report): Rows {
  return [
    ['Generator', 'cores', 'lag, 95%', 'lag, 99%', 'kernel drops'],
    ...generator.map(({ host, cpuShare, lagP95, lagP99, drops }, index) => [
      `${index + 1} on ${host}`,
      cpuShare.toFixed(3),
      ms(lagP95),
      ms(lagP99),
      drops ?? 'unknown',
    ]),
  ];
}

export function dropsOf({ hostDrops }: Report): string {
  return hostDrops === undefined
    ? "The kernel's drops can be read only on Linux."
    : `On the generator's hosts, the kernel dropped ${hostDrops} datagrams at all sockets together.`;
}

export function failuresOf({ failures }: Report): string[] {
  return Object.entries(failures).map(([cause, count]) => `${count} × ${cause}`);
}

export function inclusionsOf({ kpis }: Report): [name: string, includes: string][] {
  return [...new Map(kpis.map(({ name, includes }) => [name, includes]))];
}

export function verdictOf({ verdict, bottlenecks }: Report): string {
  if (verdict === 'met') return 'Every limit is met.';
  if (verdict === 'missed') return 'A limit is MISSED.';
  return `This run is INVALID, since the generator was the bottleneck. ${bottlenecks.join(' ')} Give it more cores, processes or pods.`;
}
