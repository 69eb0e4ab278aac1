import { type Limit, mean, median, ms, percent, percentile, shareWithin, table, verdicts } from '../figures.js';
import type { Result } from '../workbench.js';

const LIMITS = { setUpMs: 300, share: 0.99, growth: 1.1 };

/** Two calls. Each list has one time for each listener, in milliseconds. */
export interface Round {
  setUp: number[];
  firstFrame: number[];
  release: number[];
  replacement: number[];
  listenerMessages: number;
  signallingOctets: number;
}

export interface Series {
  name: string;
  listeners: number;
  /** The round that warmed the processes up. It is shown, and not judged. */
  first: Round | undefined;
  rounds: Round[];
}

const TIMES = {
  setUp: 'Press to having the call',
  firstFrame: 'Press to the first frame played',
  release: 'Hang-up to the end of the call',
  replacement: 'Hang-up to having the next call',
} as const;

interface Summary extends Record<keyof typeof TIMES, { median: number; p99: number }> {
  name: string;
  listeners: number;
  samples: number;
  inTime: number;
  inTimeWhenCold: number;
  listenerMessages: number;
  signallingOctets: number;
}

function summarise({ name, listeners, first, rounds }: Series): Summary {
  const all = (time: keyof typeof TIMES): number[] => rounds.flatMap((round) => round[time]);
  const spread = (time: keyof typeof TIMES): Summary['setUp'] => ({
    median: median(all(time)),
    p99: percentile(all(time), 0.99),
  });
  return {
    ...{ name, listeners, samples: all('setUp').length },
    ...{
      setUp: spread('setUp'),
      firstFrame: spread('firstFrame'),
      release: spread('release'),
      replacement: spread('replacement'),
    },
    inTime: shareWithin(all('setUp'), LIMITS.setUpMs),
    inTimeWhenCold: shareWithin(first?.setUp ?? [], LIMITS.setUpMs),
    listenerMessages: mean(rounds.map(({ listenerMessages }) => listenerMessages)) / 2,
    signallingOctets: mean(rounds.map(({ signallingOctets }) => signallingOctets)) / 2,
  };
}

export function judge(series: Record<'few' | 'all' | 'unicast', Series>, lossPercent: number): Result {
  const [few, all, unicast] = [summarise(series.few), summarise(series.all), summarise(series.unicast)];
  const growth = all.signallingOctets / few.signallingOctets;
  const limits: Limit[] = [
    {
      what: `${percent(all.inTime)} had the call within ${LIMITS.setUpMs} ms; at least ${100 * LIMITS.share}% must`,
      isMet: all.inTime >= LIMITS.share,
    },
    {
      what: `${all.listenerMessages} SIP messages to or from listeners; there must be none`,
      isMet: all.listenerMessages === 0,
    },
    {
      what: `${growth.toFixed(3)} times the signalling of ${few.listeners} listeners; at most ${LIMITS.growth}`,
      isMet: growth <= LIMITS.growth,
    },
  ];
  const row = (title: string, cell: (summary: Summary) => string | number): (string | number)[] => [
    title,
    ...[few, all, unicast].map(cell),
  ];
  const rows = [
    row('', ({ name }) => name),
    row('Samples', ({ samples }) => samples),
    row(`Had the call within ${LIMITS.setUpMs} ms`, ({ inTime }) => percent(inTime)),
    row('  in the round that warmed up', ({ inTimeWhenCold }) => percent(inTimeWhenCold)),
    ...(Object.keys(TIMES) as (keyof typeof TIMES)[]).flatMap((time) => [
      row(`${TIMES[time]}, median`, (summary) => ms(summary[time].median)),
      row('  99th percentile', (summary) => ms(summary[time].p99)),
    ]),
    row('SIP messages of listeners, a call', ({ listenerMessages }) => Math.round(listenerMessages)),
    row('Signalling octets, a call', ({ signallingOctets }) => Math.round(signallingOctets)),
  ];
  const text = `A system call in one cell

${table(rows)}

Emulated: a scheduling period of 40 ms, and ${lossPercent}% random loss on the bearer at each listener. Unicast loses nothing.
All else is measured, with the listeners on the same cores as the services. Played frames and the end of a call include
a jitter buffer of 60 ms. Signalling is all SIP, and all on the bearer that is not voice, with its IP and UDP headers.

${verdicts(limits)}`;
  return { text, passed: limits.every(({ isMet }) => isMet), figures: { lossPercent, growth, few, all, unicast } };
}
