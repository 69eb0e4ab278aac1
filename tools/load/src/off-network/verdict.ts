import { type Limit, mean, median, ms, percent, percentile, shareWithin, table, verdicts } from '../figures.js';
import type { Result } from '../workbench.js';
import { type Contest, RACES, SPEECH_MS, type Trial } from './contention.js';
import { type SetUp, type SidelinkName, SIDELINKS, type Way, WAYS } from './set-ups.js';
import type { Times } from './team.js';

const LIMIT = { accessMs: 300, share: 0.95 };
/** Read off the plots of NIST's ns-3 example mcptt-operational-modes-static. It has no UE-to-UE relay. */
const NIST: Record<Way, Record<'access' | 'packetDelay', string>> = {
  direct: { access: '120 ms', packetDelay: '53 ms' },
  betweenHandsets: { access: '-', packetDelay: '-' },
  toNetwork: { access: '290 ms', packetDelay: '160 ms' },
};

export type Timed = Pick<SetUp, 'way' | 'sidelink'> & Times;
export interface Contested extends Pick<Contest, 'race' | 'loss'> {
  way: Way;
  trials: Trial[];
}

type Row = (string | number)[];

function spreadOf(values: number[]): Record<'samples' | 'median' | 'p95' | 'never', number> {
  const never = values.filter((value) => value === Infinity).length;
  return { samples: values.length, median: median(values), p95: percentile(values, LIMIT.share), never };
}

function overlapsOf({
  trials,
  ...contest
}: Contested): Omit<Contested, 'trials'> & Record<'trials' | 'share' | 'meanMs' | 'longestMs' | 'unserved', number> {
  const overlaps = trials.map(({ overlapMs }) => overlapMs).filter((overlap) => overlap > 0);
  return {
    ...contest,
    trials: trials.length,
    share: overlaps.length / trials.length,
    meanMs: mean(overlaps),
    longestMs: percentile(overlaps, 1),
    unserved: trials.reduce((sum, { unserved }) => sum + unserved, 0),
  };
}

function hopOf(sidelink: SidelinkName): string {
  const { delayMs, jitterMs } = SIDELINKS[sidelink];
  return `${delayMs} to ${delayMs + jitterMs} ms a hop`;
}

function timesTable(all: readonly Timed[], sidelink: SidelinkName): string {
  const columns = all.filter((each) => each.sidelink === sidelink);
  const row = (title: string, cell: (times: Timed) => string | number): Row => [title, ...columns.map(cell)];
  const spread = (title: string, kind: keyof Times): Row[] => [
    row(`${title}, median`, (times) => ms(spreadOf(times[kind]).median)),
    row('  95th percentile', (times) => ms(spreadOf(times[kind]).p95)),
    row('  samples, and those that never came', (times) => `${times[kind].length}, ${spreadOf(times[kind]).never}`),
  ];
  const nist = [
    row('NIST: access, 95th percentile', ({ way }) => NIST[way].access),
    row('NIST: packet delay, median', ({ way }) => NIST[way].packetDelay),
  ];
  return table([
    row(`At ${hopOf(sidelink)}`, ({ way }) => WAYS[way]),
    ...spread('Access', 'access'),
    ...spread('Access with call set-up', 'accessWithSetUp'),
    ...spread('Mouth to ear', 'mouthToEar'),
    ...(sidelink === 'lte' ? nist : []),
  ]);
}

export function judge(timed: readonly Timed[], contested: readonly Contested[]): Result {
  const limits = timed
    .filter(({ sidelink }) => sidelink === 'usual')
    .map(({ way, sidelink, access, accessWithSetUp }): Limit => {
      const share = shareWithin([...access, ...accessWithSetUp], LIMIT.accessMs);
      return {
        what: `${WAYS[way]}, ${hopOf(sidelink)}: ${percent(share)} of presses are granted within ${LIMIT.accessMs} ms; at least ${100 * LIMIT.share}% must be`,
        isMet: share >= LIMIT.share,
      };
    });
  const overlaps = contested.map(overlapsOf);
  const rows = overlaps.map(({ way, race, loss, trials, share, meanMs, longestMs, unserved }) => [
    `${WAYS[way]}, presses ${RACES[race].from} to ${RACES[race].to} ms apart`,
    ...[`${100 * loss}%`, trials, `${(100 * share).toFixed(1)}%`, ms(meanMs), ms(longestMs), unserved],
  ]);
  const text = `Group calls off the network, and through relays

${timesTable(timed, 'usual')}

${timesTable(timed, 'lte')}

Measured, in real time: the handsets with their timers and seals, the relays, and the services behind a UE-to-network relay.
Modelled: the sidelink's delay. It loses nothing here, and the relay's own radio adds nothing. No codec runs.
Mouth to ear has 20 ms of framing and a jitter buffer of 60 ms, which NIST's packet delay has not. NIST simulates LTE's
sidelink and three core links of 10 ms. The slower hop imitates only its delay, and has no limit.

${table([[`Two talkers at once, at ${hopOf('usual')}`, 'Loss', 'Trials', 'How often', 'Mean', 'Longest', 'Unserved'], ...rows])}

Simulated: the same handsets on a simulated clock. Each hop loses packets independently. Two users of one priority press,
and each talks for ${SPEECH_MS} ms when granted. Mean and longest are of the times for which both had the floor. A press that is
never granted is unserved. NIST's analysis has 0.026 premature floor decisions for each correct one if three of a packet's
four transmissions lose 10%, and 0.126 if all four do.

${verdicts(limits)}`;
  const times = timed.map(({ way, sidelink, access, accessWithSetUp, mouthToEar }) => ({
    ...{ way, hop: SIDELINKS[sidelink], access: spreadOf(access) },
    ...{ accessWithSetUp: spreadOf(accessWithSetUp), mouthToEar: spreadOf(mouthToEar) },
  }));
  return { text, passed: limits.every(({ isMet }) => isMet), figures: { times, overlaps } };
}
