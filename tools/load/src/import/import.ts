import { Fleet } from '@mcptt/fleet';
import { SHEET_FORMATS, type SheetFormat, type UserRow, writeSheet } from '@mcptt/fleet/sheets';
import { type AdminApi, StackError } from '@mcptt/stack';
import type { Millis } from '@mcptt/time';
import { type Limit, median, megabytes, ms, table, verdicts } from '../figures.js';
import type { Check } from '../measure/kpis.js';
import type { Report } from '../report/report.js';
import { smallServices } from '../scenarios/incident.js';
import type { Result, Workbench } from '../workbench.js';

const LIMIT = 12;
const TEAM = 50;
const DISTRICT = 1000;
/** Light enough that two cores have one to spare for the imports. */
const CALLS = { users: 300, calls: 10, largest: 0, warmUp: 10, ramp: 5 };

export interface ImportOptions {
  users: number;
  rounds: number;
  seconds: number;
}

/** How the time of an import grows with the sheet, and what running calls feel of it. */
export async function importing(bench: Workbench, { users, rounds, seconds }: ImportOptions): Promise<Result> {
  const stack = await bench.startStack();
  const sizes = [Math.ceil(users / 10), users];
  const growth = [];
  for (const format of SHEET_FORMATS) {
    bench.say(`Importing ${sizes.join(' and ')} users from ${format}, ${rounds} times each.`);
    const [small = NaN, large = NaN] = await timesOf(stack.api, format, sizes, rounds);
    growth.push({ format, small, large, ratio: large / small });
  }

  const calls = (): Promise<Report> => bench.load(stack, 'incident', { ...CALLS, duration: seconds });
  await stack.api.applyFleet(Fleet.parse({}));
  const alone = await calls();
  const { outcome: beside, imports } = await whileImporting(stack.api, users, calls);

  const limits: Limit[] = [
    ...growth.map(({ format, ratio }) => ({
      what: `From ${format}, ten times the users take ${ratio.toFixed(1)} times as long; the limit is ${LIMIT}.`,
      isMet: ratio <= LIMIT,
    })),
    {
      what: `Calls keep their KPIs beside ${imports} imports of ${users} users, one after another.`,
      isMet: beside.kpis.every(({ isMet, isGoal }) => isMet || isGoal),
    },
    ...checksOf(beside).map(({ what, found, isMet }) => ({ what: `${what}: ${found}.`, isMet })),
    ...beside.bottlenecks.map((what) => ({ what, isMet: false })),
  ];
  const adminBytes = beside.services.find(({ service }) => service === 'admin')?.residentBytes ?? NaN;
  const times = growth.map(({ format, small, large }) => [format, ms(small), ms(large)]);
  return {
    text: [
      table([['Median', ...sizes.map((size) => `${size} users`)], ...times]),
      comparison(alone, beside),
      `admin had ${megabytes(adminBytes)} resident, which has no limit here.`,
      verdicts(limits),
    ].join('\n\n'),
    passed: limits.every(({ isMet }) => isMet),
    figures: { users, rounds, medianMs: growth, imports, adminBytes, calls: { alone, beside } },
  };
}

/** Each user is in a team and a district. Every `edition` gives each of them another priority. */
function sheetOf(users: number, format: SheetFormat, edition = 0): Uint8Array {
  const rowOf = (_: unknown, index: number): UserRow => [
    // Out of order, as people's sheets are. The factor is a prime.
    String((index * 1_299_709) % users).padStart(7, '0'),
    `Zoë Müller ${index}`,
    1 + ((index + edition) % 255),
    `team-${Math.floor(index / TEAM)} district-${Math.floor(index / DISTRICT)}`,
  ];
  return writeSheet(Array.from({ length: users }, rowOf), format);
}

/** From the request to its answer, into an empty fleet. The sizes take turns, after a round to warm up. */
async function timesOf(api: AdminApi, format: SheetFormat, sizes: number[], rounds: number): Promise<Millis[]> {
  const trials = sizes.map((size) => ({ size, sheet: sheetOf(size, format), times: [] as Millis[] }));
  for (let round = 0; round <= rounds; round++) {
    for (const { size, sheet, times } of trials) {
      await api.applyFleet(Fleet.parse({}));
      const startedAt = performance.now();
      const { added } = (await api.importFleet(sheet)).users;
      if (round > 0) times.push(performance.now() - startedAt);
      if (added.length !== size) throw new StackError(`An import of ${size} users added ${added.length}.`);
    }
  }
  return trials.map(({ times }) => median(times));
}

/** Each import changes every user, and the next one starts as soon as it is answered. */
async function whileImporting<Outcome>(
  api: AdminApi,
  users: number,
  work: () => Promise<Outcome>,
): Promise<{ outcome: Outcome; imports: number }> {
  const [csv, xlsx] = [sheetOf(users, 'csv', 0), sheetOf(users, 'xlsx', 1)];
  const over = new AbortController();
  const keepImporting = async (): Promise<number> => {
    let count = 0;
    for (; !over.signal.aborted; count++) await api.importFleet(count % 2 === 0 ? csv : xlsx);
    return count;
  };
  const [outcome, imports] = await Promise.all([work().finally(() => over.abort()), keepImporting()]);
  return { outcome, imports };
}

/** The limit on memory is for a fleet of 2,000 users, so `admin`, which holds all of this one, is left out of it. */
function checksOf({ checks, services }: Report): Check[] {
  const memory = smallServices({ services: services.filter(({ service }) => service !== 'admin') });
  return checks.map((check) => {
    const ofOthers = memory.find(({ what }) => what === check.what);
    return ofOthers ? { ...ofOthers, what: `${check.what}, apart from admin` } : check;
  });
}

function comparison(alone: Report, beside: Report): string {
  const rows = beside.kpis
    .filter(({ isGoal }) => !isGoal)
    .map(({ name, way, share, limitMs, judgedMs }) => [
      [name, way, `${share * 100}%`].filter(Boolean).join(', '),
      ms(limitMs),
      ms(alone.kpis.find((kpi) => kpi.name === name && kpi.way === way)?.judgedMs ?? NaN),
      ms(judgedMs),
    ]);
  return table([[`${CALLS.users} users in ${CALLS.calls} calls`, 'limit', 'alone', 'beside imports'], ...rows]);
}
