import { groupBy } from '@mcptt/collections';
import type { Millis } from '@mcptt/time';
import { type Limit, ms, table, verdicts } from '../figures.js';
import type { Result } from '../workbench.js';
import type { Kind } from './faults.js';

/** `unnoticedMs` is the KPI for access and for mouth to ear. */
const LIMITS = { answerMs: 1000, backMs: 2000, unnoticedMs: 300, talkLimitMs: 1000 };

/** What one handset made of the four bursts. */
export interface Hearing {
  /** It, or the first talker's voice, depended on what was killed. */
  isAffected: boolean;
  expected: number;
  lost: number;
  /** The longest in the first burst. */
  silenceMs: Millis;
  reconnections: number;
}

export interface CrewOutcome {
  hearings: Hearing[];
  /** From the fault to the answer to a press that followed it at once. */
  answerMs: Millis;
  /** Handsets that were not in the same call at the end. */
  dropped: number;
  /** Grants that came while another handset had the floor. */
  twoTalkers: number;
  hasKeptQueue: boolean;
  hasKeptUrgency: boolean;
  /** How far from its time the talk limit struck. */
  limitErrorMs: Millis;
}

export interface Writes {
  acknowledged: number;
  lost: number;
  refusals: string[];
}

export interface Trial {
  name: string;
  kind: Kind;
  crews: CrewOutcome[];
  /** From the fault until all the new calls were through, and a write was acknowledged. */
  requestMs: Millis | undefined;
  /** From the fault until every crew had heard a further burst. */
  backMs: Millis;
  writes: Writes;
  isFleetWhole: boolean;
}

type Summary = Pick<Trial, 'name' | 'kind'> &
  Record<
    'frames' | 'lost' | 'lostByOthers' | 'others' | 'silenceMs' | 'othersSilenceMs' | 'othersReconnections',
    number
  > &
  Record<'floorMs' | 'requestMs' | 'backMs' | 'dropped' | 'twoTalkers' | 'statesLost', number> &
  Record<'rounds' | 'written' | 'writesLost' | 'refused' | 'unclear' | 'brokenFleets', number>;

const sum = (values: readonly number[]): number => values.reduce((total, value) => total + value, 0);

function summarise(trials: [Trial, ...Trial[]]): Summary {
  const [{ name, kind }] = trials;
  const crews = trials.flatMap((trial) => trial.crews);
  const hearings = crews.flatMap((crew) => crew.hearings);
  const others = hearings.filter(({ isAffected }) => !isAffected);
  const refusals = trials.flatMap(({ writes }) => writes.refusals);
  const isIntact = (crew: CrewOutcome): boolean =>
    crew.hasKeptQueue && crew.hasKeptUrgency && crew.limitErrorMs <= LIMITS.talkLimitMs;
  return {
    ...{ name, kind, rounds: trials.length, others: others.length },
    frames: sum(hearings.map(({ expected }) => expected)),
    lost: sum(hearings.map(({ lost }) => lost)),
    lostByOthers: sum(others.map(({ lost }) => lost)),
    silenceMs: Math.max(0, ...hearings.map(({ silenceMs }) => silenceMs)),
    othersSilenceMs: Math.max(0, ...others.map(({ silenceMs }) => silenceMs)),
    othersReconnections: sum(others.map(({ reconnections }) => reconnections)),
    floorMs: Math.max(...crews.map(({ answerMs }) => answerMs)),
    requestMs: Math.max(...trials.map(({ requestMs = NaN }) => requestMs)),
    backMs: Math.max(...trials.map(({ backMs }) => backMs)),
    dropped: sum(crews.map(({ dropped }) => dropped)),
    twoTalkers: sum(crews.map(({ twoTalkers }) => twoTalkers)),
    statesLost: crews.filter((crew) => !(kind === 'everything' ? crew.hasKeptUrgency : isIntact(crew))).length,
    written: sum(trials.map(({ writes }) => writes.acknowledged)),
    writesLost: sum(trials.map(({ writes }) => writes.lost)),
    refused: refusals.length,
    unclear: kind.startsWith('redis') ? refusals.filter((message) => !message.includes('Redis')).length : 0,
    brokenFleets: trials.filter(({ isFleetWhole }) => !isFleetWhole).length,
  };
}

const IN_MID_BURST: Kind[] = ['core', 'redis', 'redis-failover', 'stale', 'slow'];

/** Each with the kinds of fault that it is for, if not all. */
const RULES: [what: string, isMet: (summary: Summary) => boolean, kinds?: Kind[]][] = [
  ['no call is dropped', ({ dropped }) => dropped === 0],
  ['there are never two talkers', ({ twoTalkers }) => twoTalkers === 0],
  ['talker, queue, talk limit and emergency survive', ({ statesLost }) => statesLost === 0],
  ['no frame is lost, unless an edge, a gateway or NATS dies', ({ lost }) => lost === 0, IN_MID_BURST],
  [
    `after a core service, the next request is answered within ${LIMITS.answerMs} ms`,
    ({ floorMs, requestMs }) => Math.max(floorMs, requestMs) <= LIMITS.answerMs,
    ['core'],
  ],
  [
    `after an edge, a gateway or NATS, those affected are back within ${LIMITS.backMs} ms`,
    ({ floorMs, requestMs, silenceMs }) => Math.max(floorMs, requestMs, silenceMs) <= LIMITS.backMs,
    ['edge'],
  ],
  [
    `the others lose no frame and no connection, and hear no pause over ${LIMITS.unnoticedMs} ms`,
    (each) => each.lostByOthers + each.othersReconnections === 0 && each.othersSilenceMs <= LIMITS.unnoticedMs,
    ['edge', ...IN_MID_BURST],
  ],
  [
    `without Redis, or beside a slow subscriber, the floor answers within ${LIMITS.unnoticedMs} ms`,
    ({ floorMs }) => floorMs <= LIMITS.unnoticedMs,
    ['redis', 'redis-failover', 'slow'],
  ],
  ['a write that is refused for want of Redis says so', ({ unclear }) => unclear === 0, ['redis', 'redis-failover']],
  [
    'the fleet is whole, and only a failover of Redis loses an acknowledged write',
    ({ kind, writesLost, brokenFleets }) => brokenFleets === 0 && (writesLost === 0 || kind === 'redis-failover'),
  ],
  ['every handset comes back by itself', ({ backMs }) => Number.isFinite(backMs)],
];

export function judge(trials: readonly Trial[], load: { calls: number; handsets: number }): Result {
  const summaries = [...groupBy(trials, ({ name }) => name).values()].map(summarise);
  const limits = RULES.flatMap(([what, isMet, kinds]): Limit[] => {
    const concerned = summaries.filter(({ kind }) => kinds?.includes(kind) ?? true);
    const missed = concerned.filter((summary) => !isMet(summary)).map(({ name }) => name);
    const isAllMet = missed.length === 0;
    return concerned.length > 0
      ? [{ what: isAllMet ? what : `${what}: not with ${missed.join(', ')}`, isMet: isAllMet }]
      : [];
  });
  const row = (each: Summary): (string | number)[] => {
    const isTotal = each.kind === 'everything';
    return [
      ...[each.name, each.frames, each.lost, isTotal ? '-' : each.lostByOthers],
      ...(isTotal ? ['-', ms(each.backMs)] : [ms(each.silenceMs), ms(each.floorMs)]),
      ...[ms(each.requestMs), each.dropped, each.twoTalkers, `${each.written}/${each.refused}/${each.writesLost}`],
    ];
  };
  const heads = [
    'Fault',
    'Frames',
    'Lost',
    'By others',
    'Silence',
    'Floor',
    'New call',
    'Dropped',
    'Two talkers',
    'Writes',
  ];
  const text = `${load.calls} calls and ${load.handsets} handsets, with two replicas of every service; ${summaries[0]?.rounds ?? 0} rounds of each fault

${table([heads, ...summaries.map(row)])}

Counts are totals, and times the worst. Others are listeners whose own edges, and whose talker's, were not hit.
Floor: from the fault to the answer to a press; after "everything", until every call has carried a burst again.
New call: until private calls and a write to the fleet, begun as the process was gone, had all succeeded.
Writes: acknowledged, refused, and lost though acknowledged.

${verdicts(limits)}`;
  return { text, passed: limits.every(({ isMet }) => isMet), figures: { ...load, faults: summaries } };
}
