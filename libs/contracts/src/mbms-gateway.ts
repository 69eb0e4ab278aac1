import { type AnnouncedBearer, RELEASE_CAUSES } from '@mcptt/signalling';
import { z } from 'zod';
import { command, event } from './contract.js';
import { CallInfo } from './sip-edge.js';
import { MediaKey, Stamp, Token, VoiceFormat } from './values.js';

/** All the bearers of an area have one owner, since a call may be on several of them. */
export const ownerOfArea = { to: 'partition', key: ({ area }: { area: string }): string => area } as const;

/** A call that is not carried again within this time is taken off the air, so a `call-control` that dies leaks nothing. */
export const CARRY_LEASE_MS = 8000;

export const BroadcastCall = z.object({
  id: Token,
  key: z.string(),
  info: CallInfo,
  format: VoiceFormat,
  priority: z.number(),
  /** Of a system call. */
  organisation: z.string().optional(),
  /** The groups whose bearers its listeners have: its own, or those that have been merged into it. */
  groups: z.array(z.string()),
  /** The calls that a regroup has turned into this one. */
  replaces: z.array(Token),
  /** Of an encrypted call: what its signalling goes under. It is of no use for the speech. */
  bearerKey: MediaKey.optional(),
});
export type BroadcastCall = z.infer<typeof BroadcastCall>;

/**
 * Puts a call on the air, or brings it up to date and keeps it there. From the reply on, no frame is missed. The reply
 * names the bearers on which it is signalled, and is empty if none can be had.
 */
export const CarryCall = command(
  'mbms-gateway.carry',
  ownerOfArea,
  z.object({ area: z.string(), stamp: Stamp, call: BroadcastCall, hasFloor: z.boolean() }),
  z.array(z.string()),
);

/** With the cause `unicast`, the call stays on the air for a moment, while its listeners are invited. */
export const DropCall = command(
  'mbms-gateway.drop',
  ownerOfArea,
  z.object({ area: z.string(), stamp: Stamp, call: Token, cause: z.enum([...RELEASE_CAUSES, 'unicast']) }),
);

/** These calls have lost their place on a bearer. It only saves the wait until they are next carried. */
export const CallsGrounded = event('calls-grounded', z.object({ keys: z.array(z.string()) }));

export const AreaBearers = z.object({
  /** In the per-group layout, each has its `group`. */
  bearers: z.array(z.custom<AnnouncedBearer & { group?: string | undefined }>()),
  withdrawn: z.array(z.string()),
  key: z.string(),
});
export type AreaBearers = z.infer<typeof AreaBearers>;

/** Those that are active. Null if the area has never had any. */
export const DescribeBearers = command(
  'mbms-gateway.describe',
  ownerOfArea,
  z.object({ area: z.string() }),
  AreaBearers.nullable(),
);

/** Users and groups are URIs. False if the bearer is not active. */
export const SendPages = command(
  'mbms-gateway.page',
  ownerOfArea,
  z.object({ area: z.string(), tmgi: z.string(), users: z.array(z.string()), groups: z.array(z.string()) }),
  z.boolean(),
);
