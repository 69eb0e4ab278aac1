import { z } from 'zod';
import { command } from './contract.js';
import { LegMedia } from './sip-edge.js';
import { Device, orRefused, RemoteMedia, Token } from './values.js';

const ownerOfGroup = { to: 'partition', key: ({ group }: { group: string }): string => group } as const;

/** A handset starts a group call, or joins the one that is running. */
export const JoinCall = command(
  'call-control.join',
  ownerOfGroup,
  z.object({
    group: z.string(),
    /** The domain in the group's URI; absent on a rejoin. */
    domain: z.string().optional(),
    /** On a rejoin, the call that the handset wants. */
    call: z.string().optional(),
    sessionType: z.enum(['prearranged', 'chat']).optional(),
    leg: Token,
    device: Device,
    affiliated: z.boolean(),
    offer: RemoteMedia,
  }),
  orRefused(
    z.object({
      call: Token,
      media: LegMedia,
      /** What became of an implicit floor request. If it is `pending`, a floor message tells the handset. */
      implicitRequest: z.enum(['none', 'granted', 'pending']),
      /** The handset wanted to start a prearranged call, and found one running. */
      lateEntry: z.boolean(),
    }),
  ),
);

/** An invited handset has answered. */
export const LegAnswered = command('call-control.answered', ownerOfGroup, z.object({ group: z.string(), leg: Token }));

/** A handset has hung up, declined, or stopped answering. */
export const LegLeft = command('call-control.left', ownerOfGroup, z.object({ group: z.string(), leg: Token }));

/** From `floor-control`: T4 has run out, or it has been asked about a call that it does not know. */
export const FloorReport = command(
  'call-control.floor-report',
  ownerOfGroup,
  z.object({ group: z.string(), call: Token, floor: z.enum(['inactive', 'unknown']) }),
);
