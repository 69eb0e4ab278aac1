// What `admin` asks of the other services. It decides what an organisation may see; they answer for the whole system.
import { z } from 'zod';
import { command } from './contract.js';
import { Location, Urgency } from './values.js';

const any = { to: 'any' } as const;

export const CallSummary = z.object({
  /** Stays the same while a call waits for bearers and then runs. No other call has it at the same time. */
  id: z.string(),
  state: z.enum(['queued', 'ringing', 'active']),
  type: z.enum(['prearranged', 'chat', 'open', 'broadcast', 'system', 'private']),
  /** Absent in a private call. */
  group: z.string().optional(),
  caller: z.string().optional(),
  callee: z.string().optional(),
  urgency: Urgency,
  /** Users, each once. Empty while the call is queued. */
  participants: z.array(z.string()),
  /** By area, those that it holds or waits for. */
  bearers: z.record(z.string(), z.number()),
  /** The areas where it is broadcast, each with the devices that have it from the bearer and were not invited. */
  broadcast: z.record(z.string(), z.number()).optional(),
});
export type CallSummary = z.infer<typeof CallSummary>;

/** The running calls of one partition, from 0 to below `PARTITION_COUNT`. */
export const ListCalls = command(
  'call-control.list-calls',
  { to: 'partition', key: ({ partition }) => partition },
  z.object({ partition: z.number() }),
  z.array(CallSummary),
);

/** The calls that wait for bearers, and how many bearers each area has given out. */
export const ReadBudget = command(
  'call-control.read-budget',
  any,
  z.object({}),
  z.object({ queued: z.array(CallSummary), inUse: z.record(z.string(), z.number()) }),
);

/** Ends a running call, or cancels a queued one. False if there is neither. */
export const EndCall = command(
  'call-control.end',
  { to: 'partition', key: ({ id }) => id },
  z.object({ id: z.string() }),
  z.boolean(),
);

/** What is going on in a group, whether or not it has a call. Times are milliseconds since 1970. */
export const GroupSituation = z.object({
  group: z.string(),
  urgency: Urgency,
  /** Who has declared it. */
  by: z.array(z.string()),
  alerts: z.array(z.object({ user: z.string(), at: z.number(), location: Location.optional() })),
});
export type GroupSituation = z.infer<typeof GroupSituation>;

/** The groups with an emergency, an imminent peril or an alert. */
export const ListSituations = command('call-control.list-situations', any, z.object({}), z.array(GroupSituation));

const LastLocation = Location.extend({ at: z.number() });

/** The last location that a user reported, in the past day. With `ask`, their devices are asked for a new one first. */
export const ReadLocation = command(
  'registration.read-location',
  any,
  z.object({ user: z.string(), ask: z.boolean() }),
  LastLocation.nullable(),
);
