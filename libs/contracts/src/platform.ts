import { z } from 'zod';
import { event, SERVICES } from './contract.js';
import { Stamp, Token } from './values.js';

/** An edge is alive. `boot` differs after a restart, which has lost it all its legs. */
export const Heartbeat = event(
  'heartbeat',
  z.object({ service: z.enum(SERVICES), name: Token, boot: z.string(), leaving: z.boolean() }),
);

/** Asks for a heartbeat now. */
export const RollCall = event('roll-call', z.object({}));

/** Partitions have a new owner, so the old one stops, and nobody heeds it any more. */
export const PartitionsClaimed = event('partitions-claimed', z.object({ stamps: z.array(Stamp) }));
