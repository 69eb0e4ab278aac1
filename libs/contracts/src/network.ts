// The Network screen: what replicas remember of the last minutes, and what `admin` makes of it.
import { z } from 'zod';
import { event } from './contract.js';
import { CallSummary } from './oversight.js';

export const TREND_STEP_MS = 5000;
/** Ten minutes. */
export const TREND_STEPS = 120;

/** Devices are counted at the end of a step, and the others over its length. */
export type CountName =
  | `${'unicast' | 'broadcast'}-devices`
  | `frames-${'received' | 'lost'}`
  | `pages-${'answered' | 'unanswered' | 'dropped'}`
  | `${'bearer' | 'page'}-octets`;
export type TimeName = 'access' | 'urgent-access' | 'set-up';

/** What has happened in one step of one replica. What is zero is left out. */
export const TrendStep = z.object({
  /** Steps since 1970. */
  number: z.number(),
  counts: z.record(z.string(), z.number()),
  /** How often each number of milliseconds was measured. */
  times: z.record(z.string(), z.record(z.string(), z.number())),
});
export type TrendStep = z.infer<typeof TrendStep>;

/** Asks the replicas that keep trends for them. */
export const TakeTrends = event('take-trends', z.object({}));
export const TrendsReported = event('trends', z.object({ instance: z.string(), steps: z.array(TrendStep) }));

/** Parsing drops whatever is not named here. */
export const ActiveBearer = z.object({
  tmgi: z.string(),
  qci: z.number(),
  serviceAreas: z.array(z.number()),
  address: z.string().describe('Its IPv4 multicast address.'),
  subchannels: z.number().describe('How many calls it can carry.'),
  group: z.string().optional().describe('In the per-group layout.'),
});
export type ActiveBearer = z.infer<typeof ActiveBearer>;

const Paged = z.enum(['all', 'emergency', 'none']);

export const AreaLoad = z.object({
  id: z.string(),
  name: z.string().optional(),
  unicast: z.object({
    devices: z.number().describe('That have a leg in a call, or are being invited.'),
    limit: z.number().optional(),
    waitingCalls: z.number(),
  }),
  broadcast: z
    .object({
      devices: z.number().describe('That have a call from a bearer.'),
      calls: z.number(),
      bearers: z.array(ActiveBearer).optional().describe('Absent if no gateway has answered.'),
      paging: z.object({ users: Paged, groups: Paged, bitsPerSecond: z.number() }),
    })
    .optional(),
});
export type AreaLoad = z.infer<typeof AreaLoad>;

export const CallLoad = CallSummary.pick({ id: true, state: true, type: true, group: true, urgency: true }).extend({
  unicast: z.number().describe('Users with a leg.'),
  broadcast: z.number().describe('Devices on bearers.'),
});
export type CallLoad = z.infer<typeof CallLoad>;

export const Kpi = z.object({
  limit: z.number(),
  value: z.number().optional().describe('Over all steps. Absent without a sample.'),
  samples: z.number(),
  steps: z.array(z.number().nullable()),
});
export type Kpi = z.infer<typeof Kpi>;

const Steps = z.array(z.number());

/** Each list has one entry for each step, the oldest first. The last step is still under way. */
export const History = z.object({
  stepSeconds: z.number(),
  devices: z.object({ unicast: Steps, broadcast: Steps }),
  pages: z.object({ answered: Steps, unanswered: Steps, dropped: Steps }),
  kilobitsPerSecond: z.object({ all: Steps, pages: Steps }).describe('On broadcast bearers.'),
  kpis: z.object({
    access: Kpi.describe('Milliseconds, for 95%.'),
    urgentAccess: Kpi.describe('Milliseconds, for 99%.'),
    setUp: Kpi.describe('Milliseconds, the slowest.'),
    framesLost: Kpi.describe('Per cent.'),
  }),
});
export type History = z.infer<typeof History>;

export const NetworkState = z.object({
  at: z.iso.datetime(),
  areas: z.array(AreaLoad),
  calls: z.array(CallLoad).describe('Those that wait, and then the largest, up to 50.'),
  callCount: z.number(),
  history: History,
});
export type NetworkState = z.infer<typeof NetworkState>;
