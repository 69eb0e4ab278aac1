import { z } from 'zod';
import { command } from './contract.js';
import { FloorRights, LocalMedia, orRefused, RemoteMedia, Stamp, Token, VoiceFormat } from './values.js';

export const thatEdge = { to: 'instance', name: ({ edge }: { edge: string }): string => edge } as const;

export const LegPlan = z.object({
  leg: Token,
  /** The MCPTT ID that listeners see when this leg talks. */
  user: z.string(),

  /** Where the handset's signalling comes from. Media is exchanged with no other host. */
  signallingHost: z.string(),

  behindNat: z.boolean(),
  rights: FloorRights,
  /** Known now if the handset is calling, and later if it is being invited. */
  remote: RemoteMedia.optional(),
  implicitRequest: z.boolean().optional(),
  /** An earlier leg of this handset, whose undelivered speech this one is to get. */
  replaces: Token.optional(),
  /** The handset has lost a bearer, and first gets what was said in this last while. */
  rewindMs: z.number().optional(),
});
export type LegPlan = z.infer<typeof LegPlan>;

/** From the reply on, each frame of the call is kept for these legs until they can be reached. One that is open stays so. */
export const OpenLegs = command(
  'media-edge.open',
  thatEdge,
  z.object({
    edge: Token,
    stamp: Stamp,
    call: Token,
    group: z.string(),
    format: VoiceFormat,
    queueing: z.boolean(),
    /** A private call without floor control: there is no arbiter, and each party's voice goes to the other. */
    duplex: z.boolean().optional(),
    /** Its legs may take the room that an edge keeps for such calls. */
    isUrgent: z.boolean().optional(),
    legs: z.array(LegPlan),
  }),
  orRefused(z.object({ legs: z.record(z.string(), LocalMedia), talker: Token.optional() })),
);

/** Offer and answer are complete, for the first time or again, so the handset `isReady` to receive, by default. */
export const ConnectLeg = command(
  'media-edge.connect',
  thatEdge,
  z.object({
    edge: Token,
    leg: Token,
    signallingHost: z.string(),
    remote: RemoteMedia,
    isReady: z.boolean().optional(),
  }),
);

/**
 * A regroup: connected legs leave their call for another, and keep their ports and their formats. The reply
 * names those that were found, and comes once they have been told the new floor: within a second.
 */
export const MoveLegs = command(
  'media-edge.move',
  thatEdge,
  z.object({
    edge: Token,
    stamp: Stamp,
    call: Token,
    group: z.string(),
    /** By default that of the call that they leave. */
    format: VoiceFormat.optional(),
    queueing: z.boolean(),
    legs: z.array(z.object({ leg: Token, rights: FloorRights })),
  }),
  z.object({ moved: z.array(Token) }),
);

/** What these participants may do has changed. */
export const UpdateRights = command(
  'media-edge.rights',
  thatEdge,
  z.object({ edge: Token, stamp: Stamp, legs: z.array(z.object({ leg: Token, rights: FloorRights })) }),
);

/** These handsets hear their call on a bearer, and need no copy of their own. Or they do again (TS 24.380 10.2). */
export const SetDelivery = command(
  'media-edge.delivery',
  thatEdge,
  z.object({ edge: Token, legs: z.array(Token), isOnBearer: z.boolean(), rewindMs: z.number().optional() }),
);

/** A phone has sent a key in an INFO. */
export const PressKey = command('media-edge.key', thatEdge, z.object({ edge: Token, leg: Token, key: z.string() }));

/** The reply comes once the legs are gone. With `drain`, they first get all that has been said. */
export const CloseLegs = command(
  'media-edge.close',
  thatEdge,
  z.object({ edge: Token, legs: z.array(Token), drain: z.boolean() }),
);

/** No `CloseLegs` takes longer than this. */
export const LONGEST_DRAIN_MS = 15_000;
