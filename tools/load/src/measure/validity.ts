import { ms } from '../figures.js';
import type { Measurement } from './recording.js';

/** A KPI is judged at its 95th percentile, so a process may be this late for a twentieth of the time. */
const LAG_LIMIT_MS = 50;
const CPU_LIMIT = 0.9;

/**
 * Why the generator, and not the system, was the bottleneck; nothing if it was not. A process that only registers or
 * listens takes nothing from the load by being late. It lengthens its times, and so spoils a run only if a limit was missed.
 */
export function bottlenecksOf({ generator }: Pick<Measurement, 'generator'>, hasMissed: boolean): string[] {
  return generator.flatMap(({ lagP95, cpuShare, drops = 0, talks }, index) => {
    const troubles = [
      lagP95 > LAG_LIMIT_MS && `was at least ${ms(lagP95)} late for 5% of the time`,
      cpuShare > CPU_LIMIT && `used ${cpuShare.toFixed(2)} of a core`,
      drops > 0 && `left ${drops} datagrams unread for so long that the kernel dropped them`,
    ].filter((trouble) => trouble !== false);
    return troubles.length > 0 && (talks || hasMissed)
      ? `Process ${index + 1} of the generator ${troubles.join(', and ')}.`
      : [];
  });
}
