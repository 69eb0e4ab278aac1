// How `admin` follows groups for dispatchers. Nothing is published about a group that nobody watches.
import { z } from 'zod';
import { command, event } from './contract.js';
import { UserStatus } from './registration.js';

/** A watch is renewed this often. */
export const WATCH_RENEWAL_MS = 2000;
/** A watch that is not renewed lapses after this long, and so does a report that is not repeated. */
export const WATCH_LAPSE_MS = 5000;

/** The owners of these groups' calls and floors report them now, and again whenever they change. */
export const WatchGroups = event('watch-groups', z.object({ groups: z.array(z.string()) }));

export const WatchedCall = z.object({
  id: z.string(),
  /** Those with a leg who have answered, each once. */
  users: z.array(z.string()),
  /** Where affiliated devices take it from a bearer, without a leg. */
  areas: z.array(z.string()),
});
export type WatchedCall = z.infer<typeof WatchedCall>;

/** Without `call`, the call with this key has ended. */
export const CallReported = event('call-reported', z.object({ key: z.string(), call: WatchedCall.optional() }));

/** Users are named by their URIs. */
export const WatchedFloor = z.object({
  talker: z.string().optional(),
  overridden: z.string().optional(),
  queue: z.array(z.string()),
});
export type WatchedFloor = z.infer<typeof WatchedFloor>;

export const FloorReported = event(
  'floor-reported',
  z.object({ key: z.string(), call: z.string(), floor: WatchedFloor }),
);

/** Some group's emergency, imminent peril or alerts have changed. */
export const SituationChanged = event('situation-changed', z.object({}));

/** The status of those of these users who have a device. */
export const ReadStatuses = command(
  'registration.read-statuses',
  { to: 'any' },
  z.object({ users: z.array(z.string()) }),
  z.array(UserStatus),
);
