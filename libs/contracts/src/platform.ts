import { z } from 'zod';
import { event, SERVICES } from './contract.js';
import { Encoders, Stamp, Token } from './values.js';

/** An edge is alive. `boot` differs after a restart, which has lost it all its legs. */
export const Heartbeat = event(
  'heartbeat',
  z.object({
    service: z.enum(SERVICES),
    name: Token,
    boot: z.string(),
    leaving: z.boolean(),
    /** Of a media edge. */
    encoders: Encoders.optional(),
  }),
);

/** Asks for a heartbeat now. */
export const RollCall = event('roll-call', z.object({}));

/** Partitions have a new owner, so the old one stops, and nobody heeds it any more. */
export const PartitionsClaimed = event('partitions-claimed', z.object({ stamps: z.array(Stamp) }));

/** Asks every replica for its `Vitals`. */
export const TakeVitals = event('take-vitals', z.object({}));

export const ReplicaStatus = z.object({
  service: z.enum(SERVICES),
  instance: z.string(),
  uptimeSeconds: z.number(),
  cpuSeconds: z.number().describe('Of all its threads, in user and kernel mode.'),
  busySeconds: z.number().describe('For which its event loop was not waiting for work.'),
  residentBytes: z.number(),
  heapBytes: z.number(),
  timers: z.number(),
  sockets: z.number(),
  gauges: z.record(z.string(), z.number()).describe('Its gauges without labels, as in the metrics.'),
  addresses: z.object({ sip: z.string(), tls: z.string() }).partial().describe('Where handsets reach a SIP edge.'),
});
export type ReplicaStatus = z.infer<typeof ReplicaStatus>;

export const Vitals = event('vitals', ReplicaStatus);

export const SystemStatus = z.object({
  at: z.string(),
  replicas: z.array(ReplicaStatus).describe('One that is too busy to answer keeps its last figures for 10 s.'),
  redis: z
    .object({ keys: z.number(), commands: z.number(), cpuSeconds: z.number(), memoryBytes: z.number() })
    .optional()
    .describe('Summed over the masters. Missing if Redis is away, or refuses INFO.'),
});
export type SystemStatus = z.infer<typeof SystemStatus>;
