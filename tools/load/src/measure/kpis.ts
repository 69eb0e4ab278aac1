// The limits of TS 22.179 6.15, and what each figure includes.
import type { Millis } from '@mcptt/time';
import { type Way, WAYS } from '../script/cast.js';
import type { Measurement } from './recording.js';
import type { Measure, Tally } from './tally.js';

export interface Kpi {
  name: string;
  measure: Measure;
  /** Of both, if there is none. */
  way?: Way;
  /** This share of the samples has to be under the limit. */
  share: number;
  limitMs: Millis;
  /** Ours, and not the standard's. It is reported, but does not decide the run. */
  isGoal?: boolean;
  includes: string;
}

export interface Check {
  what: string;
  isMet: boolean;
  found: string;
}

const ofBoth = (kpi: Kpi): Kpi[] => WAYS.map((way) => ({ ...kpi, way }));
const NO_RADIO = 'The radio adds nothing to unicast.';

export const CALL_KPIS: Kpi[] = [
  ...ofBoth({
    name: 'Access time (KPI 1)',
    measure: 'access',
    share: 0.95,
    limitMs: 300,
    includes: `From the scheduled press to the grant, with the set-up of a group call, or of the talker's leg, where there was none. ${NO_RADIO}`,
  }),
  ...ofBoth({
    name: 'Access time in an emergency',
    measure: 'urgent-access',
    share: 0.99,
    limitMs: 300,
    includes: 'The same, with the upgrade of the call. About half override a talker.',
  }),
  {
    name: 'Answer to a contender',
    measure: 'contended-answer',
    share: 0.95,
    limitMs: 300,
    includes: "From a press during another's burst to the place in the queue. The wait there is in no figure.",
  },
  ...ofBoth({
    name: 'End-to-end access (KPI 2)',
    measure: 'set-up',
    share: 1,
    limitMs: 1000,
    includes:
      'From the scheduled press to the grant, in each private or group call that was not yet set up. No handset is idle.',
  }),
  ...ofBoth({
    name: 'Mouth to ear (KPI 3)',
    measure: 'mouth-to-ear',
    share: 0.95,
    limitMs: 300,
    includes:
      "For each listener and burst, its slowest frame, from being spoken to being played. With 20 ms of framing, a jitter buffer of 60 ms, any wait for the listener's invitation, and on a bearer the emulator's scheduling period. Without codec, microphone or loudspeaker.",
  }),
  {
    name: "Servers' share of access time",
    measure: 'servers-share',
    share: 0.99,
    limitMs: 30,
    isGoal: true,
    includes:
      "From the actual press to the grant, of all kinds but contenders. It is an upper bound, with the network and the talker's own work.",
  },
];

const LATE_ENTRY = {
  name: 'Late entry (KPI 4)',
  measure: 'late-entry',
  share: 0.95,
  includes:
    'From the scheduled decision, through affiliation, to the first frame out of the 60 ms jitter buffer. Without codec.',
} as const;
export const ENTRY_KPIS: Kpi[] = [
  { ...LATE_ENTRY, way: 'unicast', limitMs: 150 },
  { ...LATE_ENTRY, way: 'broadcast', limitMs: 400 },
];

export const ENCRYPTED_ENTRY_KPIS: Kpi[] = ENTRY_KPIS.map((kpi) => ({
  ...kpi,
  limitMs: 350,
  includes: `${LATE_ENTRY.includes} The call is encrypted, and each entry has to get its key.`,
}));

export const REGISTRATION_KPI: Kpi = {
  name: 'Back in service',
  measure: 'registration',
  share: 1,
  limitMs: 10_000,
  includes:
    'From the scheduled moment until the handset has a new connection, is registered, and has been told its affiliation. The limit is ours.',
};

export function holds({ measure, way, share, limitMs }: Kpi, tally: Tally): boolean {
  return (tally.timesOf(measure, way).percentile(share) ?? 0) < limitMs;
}

/** R-6.15.3.2-016 and -017. With emulated loss a bearer loses frames anywhere, and nothing repairs them. */
export function wholeBursts({ tally }: Measurement, loss: number): Check[] {
  return WAYS.flatMap((way): Check[] => {
    const { samples, misses } = tally.timesOf('mouth-to-ear', way);
    if (samples === 0) return [];
    const count = (what: 'frames' | 'lost-at-start' | 'lost-within' | 'lost-at-end' | 'came-otherwise'): number =>
      tally.countOf(`${what}/${way}`);
    const [start, end, isLossy] = [count('lost-at-start'), count('lost-at-end'), way === 'broadcast' && loss > 0];
    const whole = {
      what: isLossy
        ? `Every listener hears every burst, ${way}`
        : `No frame is lost at the start or end of a burst, ${way}`,
      isMet: misses === 0 && (isLossy || start + end === 0),
      found: `${count('frames')} frames played; lost: ${start} at the start, ${end} at the end, ${count('lost-within')} within; ${misses} bursts unheard`,
    };
    // A system that had fallen back to unicast would otherwise pass for one that broadcasts.
    const otherwise = count('came-otherwise');
    const onAir = {
      what: 'Listeners on bearers are served by them',
      isMet: otherwise <= samples / 20,
      found: `${otherwise} of ${samples} came by unicast`,
    };
    return way === 'broadcast' ? [whole, onAir] : [whole];
  });
}
