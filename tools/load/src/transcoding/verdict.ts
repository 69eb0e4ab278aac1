import type { Codec } from '@mcptt/rtp';
import { median, ms, percentile, table, verdicts } from '../figures.js';
import type { Result } from '../workbench.js';
import type { Delays } from './mixed-call.js';

const DELAY_LIMIT_MS = 40;
/** What counts as not growing, with a hundred times the listeners. */
const CPU_LIMIT = 1.2;

export interface Burst extends Delays {
  codec: Codec;
  frames: number;
  /** Of the transcoder. */
  cpuMicros: number;
  conversions: number;
}

type BySize<Value> = Record<'few' | 'many', Value>;

/** The bursts of the two calls are in pairs, which were measured one after the other. */
export function judge(bursts: BySize<Burst[]>, sizes: BySize<number>): Result {
  const rows = (['few', 'many'] as const).flatMap((size) =>
    [...new Set(bursts[size].map(({ codec }) => codec))].map((talker) => {
      const own = bursts[size].filter(({ codec }) => codec === talker);
      const [untouched, transcoded] = [own.flatMap((each) => each.untouched), own.flatMap((each) => each.transcoded)];
      return {
        ...{ talker, listeners: sizes[size] },
        untouchedP95Ms: percentile(untouched, 0.95),
        transcodedMedianMs: median(transcoded),
        transcodedP95Ms: percentile(transcoded, 0.95),
        cpuMicrosPerFrame: median(own.map(({ cpuMicros, frames }) => cpuMicros / frames)),
        conversionsPerFrame: Math.max(...own.map(({ conversions, frames }) => conversions / frames)),
        lost: [...untouched, ...transcoded].filter((delay) => delay === Infinity).length,
      };
    }),
  );
  const worst = Math.max(...rows.map(({ transcodedP95Ms }) => transcodedP95Ms));
  const cpuRatio = median(bursts.many.map(({ cpuMicros }, index) => cpuMicros / (bursts.few[index]?.cpuMicros ?? NaN)));
  const lost = rows.reduce((sum, row) => sum + row.lost, 0);
  const limits = [
    {
      what: `In the worst row, 95% of transcoded frames take at most ${ms(worst)}; the limit is ${DELAY_LIMIT_MS} ms.`,
      isMet: worst <= DELAY_LIMIT_MS,
    },
    {
      what: `With ${sizes.many} listeners the transcoder takes ${cpuRatio.toFixed(2)} times the CPU of ${sizes.few}; the limit is ${CPU_LIMIT}.`,
      isMet: cpuRatio <= CPU_LIMIT,
    },
    { what: `${lost} packets were lost; the limit is 0.`, isMet: lost === 0 },
  ];
  const lines = rows.map((row) => [
    ...[row.talker, row.listeners, ms(row.untouchedP95Ms), ms(row.transcodedMedianMs), ms(row.transcodedP95Ms)],
    ...[row.conversionsPerFrame, `${row.cpuMicrosPerFrame.toFixed(0)} µs`],
  ]);
  const heading = [
    'talker',
    'listeners',
    'untouched, 95%',
    'transcoded, median',
    '95%',
    'conversions a frame',
    'CPU a frame',
  ];
  return {
    text: `${table([heading, ...lines])}\n\n${verdicts(limits)}`,
    passed: limits.every(({ isMet }) => isMet),
    figures: { rows, cpuRatio },
  };
}
