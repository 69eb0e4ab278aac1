// The kinds of traffic that scenarios are made of.
import type { Millis } from '@mcptt/time';
import type { LoadOptions } from '../options.js';
import type { Member, Team } from './cast.js';
import type { Burst, Script } from './script.js';

/** Kept clear after a burst, so that a press that is meant to find an idle floor does. */
const GAP_MS = 500;
/** Kept clear around the end of a call, for the same reason. */
const CLEARANCE_MS = 2000;
const STAY_MS = 1500;

type Habits = Pick<LoadOptions, 'ramp' | 'burst' | 'pause' | 'contention' | 'emergencies'>;

/** Each team talks until the script ends. With probability `lull`, a pause is so long that the call ends. */
export function converse(script: Script, teams: readonly Team[], habits: Habits, lull = 0): void {
  const burstsAMinute = (teams.length * 60) / (habits.burst + habits.pause);
  const [emergency, contention] = [habits.emergencies / burstsAMinute, habits.contention / 100];
  for (const team of teams) {
    let last: { talker: Member; burst: Burst; from: Millis; to: Millis; isUrgent: boolean } | undefined;
    for (;;) {
      const talker = script.pick(team.talkers.filter((member) => member !== last?.talker));
      const pause = GAP_MS + script.exponential(habits.pause * 1000 - GAP_MS);
      let press: 'opening' | 'plain' | 'contending' | 'emergency' = 'plain';
      let at = last
        ? last.to + Math.min(pause, team.hangTime * 500)
        : script.between(0, Math.min(habits.ramp * 1000, script.durationMs / 3));
      let from = at;
      // Half of the emergencies override a talker, as every contender waits for one.
      const midBurst =
        last &&
        !last.isUrgent &&
        last.to - last.from > 3 * GAP_MS &&
        script.between(last.from + GAP_MS, last.to - GAP_MS);
      if (!last) press = 'opening';
      else if (script.chance(lull))
        [press, at, from] = ['opening', ...twice(last.to + team.hangTime * 1000 + CLEARANCE_MS + pause)];
      else if (!last.isUrgent && script.chance(emergency)) {
        press = 'emergency';
        if (midBurst && script.chance(0.5)) [at, from] = twice(midBurst);
      } else if (midBurst && script.chance(contention))
        [press, at, from] = ['contending', midBurst, last.to + GAP_MS / 2];

      const length = Math.min(script.burstLength(habits.burst * 1000), script.durationMs - from);
      if (!talker || length < 400) break;
      if (last && from < last.to) last.burst.isCut = true;
      const burst = script.burst(length, others(team, talker));
      script.add(at, talker, { do: 'talk', burst, press });
      last = { talker, burst, from, to: from + length, isUrgent: press === 'emergency' };
    }
  }
}

/** One talker in each team, from the start to the end. */
export function holdForth(script: Script, teams: readonly Team[]): void {
  for (const team of teams) {
    const [talker] = team.talkers;
    if (talker)
      script.add(0, talker, {
        do: 'talk',
        burst: script.burst(script.durationMs, others(team, talker)),
        press: 'opening',
      });
  }
}

/** Private calls and group calls of one burst. A crew has one at a time, and an arrival that finds none free is left out. */
export function callBriefly(
  script: Script,
  crews: readonly Team[],
  rates: Pick<LoadOptions, 'burst' | 'privateCalls' | 'shortCalls'>,
): void {
  const diary = new Diary(script, crews);
  const perMinute = rates.privateCalls + rates.shortCalls;
  for (const at of script.arrivals(perMinute, 0, script.durationMs - 400)) {
    const length = Math.min(script.burstLength(rates.burst * 1000), script.durationMs - at);
    const crew = diary.book(at, ({ hangTime }) => length + hangTime * 1000 + CLEARANCE_MS);
    const caller = crew && script.pick(crew.regulars);
    const callee = crew && caller && script.pick(others(crew, caller));
    if (!crew || !caller || !callee) continue;
    if (script.chance(rates.privateCalls / perMinute))
      script.add(at, caller, { do: 'ring', burst: script.burst(length, [callee]), callee: callee.id });
    else script.add(at, caller, { do: 'talk', burst: script.burst(length, others(crew, caller)), press: 'opening' });
  }
}

/** Visitors enter calls in which somebody holds forth, listen for a moment, and leave. */
export function enterLate(script: Script, visitors: readonly Member[], perMinute: number): void {
  const diary = new Diary(script, visitors);
  for (const at of script.arrivals(perMinute, 2 * GAP_MS, script.durationMs - 2 * GAP_MS)) {
    const visitor = diary.book(at, () => STAY_MS + 2 * CLEARANCE_MS);
    if (visitor) script.add(at, visitor, { do: 'enter', stayMs: STAY_MS });
  }
}

export function restart(script: Script, bystanders: readonly Member[], perMinute: number): void {
  const diary = new Diary(script, bystanders);
  for (const at of script.arrivals(perMinute, 0, script.durationMs - CLEARANCE_MS)) {
    const member = diary.book(at, () => 3 * CLEARANCE_MS);
    if (!member) continue;
    script.add(at, member, { do: 'switch-off' });
    script.add(at + CLEARANCE_MS, member, { do: 'switch-on' });
  }
}

/** Who is busy until when. */
class Diary<Party> {
  readonly #busyUntil = new Map<Party, Millis>();

  constructor(
    private readonly script: Script,
    private readonly parties: readonly Party[],
  ) {}

  book(at: Millis, lengthFor: (party: Party) => Millis): Party | undefined {
    const party = this.script.pick(this.parties.filter((each) => (this.#busyUntil.get(each) ?? 0) <= at));
    if (party) this.#busyUntil.set(party, at + lengthFor(party));
    return party;
  }
}

function others({ regulars }: Team, talker: Member): Member[] {
  return regulars.filter((member) => member !== talker);
}

function twice(at: Millis): [Millis, Millis] {
  return [at, at];
}
