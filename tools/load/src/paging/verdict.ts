import { type Limit, mean, ms, percent, percentile, shareWithin, table, verdicts } from '../figures.js';
import type { Result } from '../workbench.js';

/** The delays that the emulator adds. */
export const RADIO = { pagingCycleMs: 1280, periodMs: 40, wakeUpMs: 80 };
export const MODES = { network: 'network alone', cycle: 'on a 160 ms cycle', atOnce: 'at once' } as const;
export type Mode = keyof typeof MODES;

const LIMITS = { connectedMs: 200, share: 0.95, bitsASecond: 89, nearness: 0.1 };
/** 2,000 users, each with one call an hour. */
const CALLS_A_SECOND = 2000 / 3600;

/** One call, in milliseconds from the press. A handset that wakes for its own keep-alive is not paged. */
export interface Sample {
  /** The invitation has reached the radio, and is held back there. */
  invited?: number | undefined;
  paged?: number;
  connected: number;
  hasAllFrames: boolean;
}

export interface Series {
  /** By phase of the scheduling period. */
  phases: Sample[][];
  pageOctets: number;
  headerOctets: number;
  copies: number;
}

type Summary = Record<
  'calls' | 'invited' | 'paged' | 'connected' | 'worstPhase' | 'p95' | 'inTime' | 'incomplete',
  number
> &
  Record<'onePage' | 'withRepeats' | 'withHeaders', number>;

function summarise({ phases, pageOctets, headerOctets, copies }: Series): Summary {
  const samples = phases.flat();
  const connected = samples.map((sample) => sample.connected);
  const bitsASecond = (octets: number, calls: number): number =>
    calls === 0 ? 0 : (8 * octets * CALLS_A_SECOND) / calls;
  return {
    calls: samples.length,
    invited: mean(samples.flatMap(({ invited }) => invited ?? [])),
    paged: mean(samples.flatMap(({ paged }) => paged ?? [])),
    connected: mean(connected),
    worstPhase: Math.max(...phases.map((phase) => mean(phase.map((sample) => sample.connected)))),
    p95: percentile(connected, 0.95),
    inTime: shareWithin(connected, LIMITS.connectedMs),
    incomplete: samples.filter(({ hasAllFrames }) => !hasAllFrames).length,
    onePage: bitsASecond(pageOctets, copies),
    withRepeats: bitsASecond(pageOctets, samples.length),
    withHeaders: bitsASecond(pageOctets + headerOctets, samples.length),
  };
}

export function judge(series: Record<Mode, Series>): Result {
  const [network, cycle, atOnce] = [summarise(series.network), summarise(series.cycle), summarise(series.atOnce)];
  const [expected, incomplete] = [RADIO.pagingCycleMs / 2, network.incomplete + cycle.incomplete + atOnce.incomplete];
  const limits: Limit[] = [
    {
      what: `the network pages after ${ms(network.paged)}; that must be within ${100 * LIMITS.nearness}% of ${expected} ms`,
      isMet: Math.abs(network.paged - expected) <= LIMITS.nearness * expected,
    },
    {
      what: `on the cycle, connected after ${ms(cycle.connected)}; the mean must be under ${LIMITS.connectedMs} ms`,
      isMet: cycle.connected < LIMITS.connectedMs,
    },
    {
      what: `at once, ${percent(atOnce.inTime)} are connected within ${LIMITS.connectedMs} ms; at least ${100 * LIMITS.share}% must be`,
      isMet: atOnce.inTime >= LIMITS.share,
    },
    { what: `${incomplete} calls lacked a frame; none may`, isMet: incomplete === 0 },
    {
      what: `one page a call costs ${atOnce.onePage.toFixed(1)} bit/s; at most ${LIMITS.bitsASecond}`,
      isMet: atOnce.onePage > 0 && atOnce.onePage <= LIMITS.bitsASecond,
    },
  ];
  const row = (title: string, cell: (summary: Summary) => string | number): (string | number)[] => [
    title,
    ...[network, cycle, atOnce].map(cell),
  ];
  const rows = [
    ['Paged', ...Object.values(MODES)],
    row('Calls', ({ calls }) => calls),
    row('Press to the invitation at the radio, mean', ({ invited }) => ms(invited)),
    row('Press to the page, mean', ({ paged }) => ms(paged)),
    row('Press to connected, mean', ({ connected }) => ms(connected)),
    row('  in the worst phase of the scheduling period', ({ worstPhase }) => ms(worstPhase)),
    row('  95th percentile', ({ p95 }) => ms(p95)),
    row(`Connected within ${LIMITS.connectedMs} ms`, ({ inTime }) => percent(inTime)),
    row('Calls that lacked a frame', (summary) => summary.incomplete),
    row('Bit/s, one page a call', ({ onePage }) => onePage.toFixed(1)),
    row('  with the repeats that were sent', ({ withRepeats }) => withRepeats.toFixed(1)),
    row('  and with IP and UDP headers', ({ withHeaders }) => withHeaders.toFixed(1)),
  ];
  const text = `Private calls to idle handsets

${table(rows)}

Emulated: a paging cycle of ${RADIO.pagingCycleMs} ms, a scheduling period of ${RADIO.periodMs} ms and a wake-up of ${RADIO.wakeUpMs} ms. No page is lost.
Measured: the way through the services, and the paging service's wait for its cycle.
The bit rates are the measured octets of a call, scaled to 2,000 users with one call an hour each.

${verdicts(limits)}`;
  return { text, passed: limits.every(({ isMet }) => isMet), figures: { radio: RADIO, network, cycle, atOnce } };
}
