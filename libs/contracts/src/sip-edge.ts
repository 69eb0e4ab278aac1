import { RELEASE_CAUSES, type ReleaseCause } from '@mcptt/signalling';
import { z } from 'zod';
import { command } from './contract.js';
import { Device, FloorRights, LocalMedia, Stamp, Token, VoiceFormat } from './values.js';

const thatEdge = { to: 'instance', name: ({ edge }: { edge: string }): string => edge } as const;

/** All that goes into our SDP for one leg. */
export const LegMedia = z.object({ local: LocalMedia, format: VoiceFormat, rights: FloorRights });
export type LegMedia = z.infer<typeof LegMedia>;

/** Invites members into a call. Their answers come back one by one. */
export const InviteLegs = command(
  'sip-edge.invite',
  thatEdge,
  z.object({
    edge: Token,
    stamp: Stamp,
    call: Token,
    group: z.string(),
    domain: z.string(),
    sessionType: z.enum(['prearranged', 'chat']),
    caller: z.string(),
    legs: z.array(z.object({ leg: Token, device: Device, media: LegMedia })),
  }),
);

export type { ReleaseCause };

/** Closes the media of these legs, then ends them with BYE, or with CANCEL if they have not answered. */
export const ReleaseLegs = command(
  'sip-edge.release',
  thatEdge,
  z.object({
    edge: Token,
    stamp: Stamp,
    legs: z.array(Token),
    cause: z.enum(RELEASE_CAUSES),
    /** The whole call is ending, so its listeners first get all that has been said. */
    drain: z.boolean(),
  }),
);
