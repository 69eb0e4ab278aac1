import { type Announcement, RELEASE_CAUSES, type ReleaseCause } from '@mcptt/signalling';
import { z } from 'zod';
import { command } from './contract.js';
import { Device, Encoders, FloorRights, LocalMedia, Location, Stamp, Token, Urgency, VoiceFormat } from './values.js';

export type { ReleaseCause };

const thatEdge = { to: 'instance', name: ({ edge }: { edge: string }): string => edge } as const;

/** So many legs or devices keep a message well under the megabyte that NATS allows by default. */
export const MAX_BATCH = 500;

/** All that goes into our SDP for one leg. */
export const LegMedia = z.object({
  local: LocalMedia,
  /** The one that the handset has chosen, or the call's if it is being invited. */
  format: VoiceFormat,
  /** Those of the media edges, which let it choose another. */
  encoders: Encoders.optional(),
  rights: FloorRights,
  duplex: z.boolean().optional(),
});
export type LegMedia = z.infer<typeof LegMedia>;

/** What a handset is told about its call. */
export const CallInfo = z.object({
  type: z.enum(['prearranged', 'chat', 'open', 'broadcast', 'system', 'private']),
  domain: z.string(),
  group: z.string().optional(),
  caller: z.string().optional(),
  urgency: Urgency,
  /** The latest to declare the emergency or the imminent peril. */
  declaredBy: z.string().optional(),
  /** Who has ended the last one, unless a timer has. */
  cancelledBy: z.string().optional(),
  /** Set if the call is encrypted. */
  keyId: z.number().optional(),
});
export type CallInfo = z.infer<typeof CallInfo>;

const AboutCall = z.object({ edge: Token, stamp: Stamp, call: Token, key: z.string(), info: CallInfo });

/** Invites devices into a call. Their answers come back one by one. */
export const InviteLegs = command(
  'sip-edge.invite',
  thatEdge,
  AboutCall.extend({
    commencement: z.enum(['automatic', 'manual', 'forced']),
    legs: z.array(z.object({ leg: Token, device: Device, media: LegMedia })),
  }),
);

/** The urgency has changed, or these legs are now in another call. The reply names those that the edge still has. */
export const UpdateLegs = command(
  'sip-edge.update',
  thatEdge,
  AboutCall.extend({ legs: z.array(Token) }),
  z.array(Token),
);

/** These legs are now open on another media edge too. The reply names those whose handsets are being asked over. */
export const RelocateLegs = command(
  'sip-edge.relocate',
  thatEdge,
  z.object({ edge: Token, stamp: Stamp, legs: z.record(z.string(), LocalMedia) }),
  z.array(Token),
);

/** The callee has answered, so the caller who hears it ringing gets their 200. */
export const AnswerLeg = command('sip-edge.answer', thatEdge, z.object({ edge: Token, stamp: Stamp, leg: Token }));

/** Closes the media of these legs, then ends them by BYE, CANCEL or a refusal. The reply names those that the edge had. */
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
  z.array(Token).optional(),
);

/** What a handset is told outside any call. Users and groups are ids. */
export const Notice = z.discriminatedUnion('about', [
  z.object({ about: z.literal('urgency'), group: z.string(), urgency: Urgency, user: z.string().optional() }),
  z.object({
    about: z.literal('alert'),
    group: z.string(),
    user: z.string(),
    active: z.boolean(),
    location: Location.optional(),
  }),
  z.object({ about: z.literal('alert-received'), group: z.string(), active: z.boolean() }),
  z.object({
    about: z.literal('regroup'),
    action: z.enum(['create', 'remove']),
    group: z.string(),
    template: z.string(),
    groups: z.array(z.string()),
    user: z.string(),
  }),
  z.object({ about: z.literal('bearers'), announcement: z.custom<Omit<Announcement, 'time'>>() }),
  z.object({ about: z.literal('key'), group: z.string(), keyId: z.number() }),
  z.object({ about: z.literal('location-request'), id: z.string() }),
  z.object({ about: z.literal('location'), id: z.string(), user: z.string(), location: Location.optional() }),
]);
export type Notice = z.infer<typeof Notice>;

/** Sends each device a MESSAGE. */
export const SendNotice = command(
  'sip-edge.notice',
  thatEdge,
  z.object({ edge: Token, domain: z.string(), devices: z.array(Device), notice: Notice }),
);
