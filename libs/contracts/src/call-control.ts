import { z } from 'zod';
import { command, event } from './contract.js';
import { CallInfo, LegMedia } from './sip-edge.js';
import { Device, FloorRights, Location, Name, orRefused, RemoteMedia, Token, Urgency, VoiceFormat } from './values.js';

/**
 * A call's key says which replica owns it, and no two calls have the same one. It is the group's id, with a `~` after it
 * for a broadcast, or the ids of two users with a `~` between them. No id holds that character.
 */
export function groupKey(group: string, broadcast = false): string {
  return broadcast ? `${group}~` : group;
}

/** The same whoever calls, so that two who call each other meet at one owner. */
export function privateKey(user: string, other: string): string {
  return [user, other].sort().join('~');
}

export function readKey(key: string): { group: string; broadcast: boolean } | undefined {
  const [group = '', other] = key.split('~');
  return other ? undefined : { group, broadcast: other === '' };
}

const ownerOfKey = { to: 'partition', key: ({ key }: { key: string }): string => key } as const;

/** The flags of TS 24.379 6.2.8: true declares, false cancels, and absent leaves alone. */
export const Wish = z.object({ emergency: z.boolean().optional(), imminentPeril: z.boolean().optional() });
export type Wish = z.infer<typeof Wish>;

const Joining = z.object({
  key: z.string(),
  leg: Token,
  device: Device,
  offer: RemoteMedia,
  /** On a rejoin, the call that the handset wants. */
  call: z.string().optional(),
  wish: Wish.optional(),
  /** The edge of the handset's pre-established session, if it calls over one. */
  mediaEdge: Token.optional(),
  /** The request has been queued, and this asks what has become of it. It lapses if nobody asks. */
  again: z.boolean().optional(),
});

export const Joined = z.object({
  call: Token,
  info: CallInfo,
  media: LegMedia,
  /** What became of an implicit floor request. If it is `pending`, a floor message tells the handset. */
  implicitRequest: z.enum(['none', 'granted', 'pending']),
  /** The handset wanted to start a prearranged call, and found one running. */
  lateEntry: z.boolean(),
  /** The INVITE is to be answered only on `AnswerLeg`. */
  ringing: z.boolean(),
  /** Set if the handset has come back to a leg whose SIP edge is gone, and not been given the one that it asked for. */
  leg: Token.optional(),
});
export type Joined = z.infer<typeof Joined>;

const JoinReply = orRefused(z.union([Joined, z.object({ queued: z.literal(true) })]));
export type JoinReply = z.infer<typeof JoinReply>;

/** A handset starts a group's call, or joins the one that is running. */
export const JoinCall = command(
  'call-control.join',
  ownerOfKey,
  Joining.extend({
    /** The domain in the group's URI; absent on a rejoin. */
    domain: z.string().optional(),
    sessionType: z.enum(['prearranged', 'chat']).optional(),
    /** The handset comes from a bearer, and has missed this much. */
    rewindMs: z.number().optional(),
    affiliations: z.array(z.string()),
  }),
  JoinReply,
);

export const CallUser = command(
  'call-control.call-user',
  ownerOfKey,
  Joining.extend({
    callee: Name,
    commencement: z.enum(['automatic', 'manual', 'forced']).optional(),
    encrypted: z.boolean().optional(),
  }),
  JoinReply,
);

/** A handset no longer waits for bearers. */
export const WithdrawCall = command('call-control.withdraw', ownerOfKey, z.object({ key: z.string() }));

/** These calls have been given bearers, denied them, or lost them. Whoever is concerned would soon find out by asking. */
export const BearersDecided = event('bearers-decided', z.object({ keys: z.array(z.string()) }));

/** Invited handsets have answered. */
export const LegsAnswered = command(
  'call-control.answered',
  ownerOfKey,
  z.object({ key: z.string(), legs: z.array(Token) }),
);

/** A handset has hung up, refused, or stopped answering. With `declined`, its user has refused for all their devices. */
export const LegLeft = command(
  'call-control.left',
  ownerOfKey,
  z.object({ key: z.string(), leg: Token, declined: z.boolean().optional() }),
);

/** From `floor-control`: T4 has run out, or it has been asked about a call that it does not know. */
export const FloorReport = command(
  'call-control.floor-report',
  { to: 'partition', key: ({ group }) => group },
  z.object({ group: z.string(), call: Token, floor: z.enum(['inactive', 'unknown']) }),
);

/** Declares or cancels an emergency or an imminent peril. `leg` asks by re-INVITE, and so needs no telling. */
export const Declare = command(
  'call-control.declare',
  ownerOfKey,
  z.object({ key: z.string(), device: Device, leg: Token.optional(), wish: Wish }),
  orRefused(z.object({ urgency: Urgency })),
);

/** Raises an alert in the group, or cancels the one of `user`, who by default is the sender. */
export const Alert = command(
  'call-control.alert',
  ownerOfKey,
  z.object({
    key: z.string(),
    device: Device,
    active: z.boolean(),
    user: Name.optional(),
    location: Location.optional(),
  }),
  orRefused(z.object({})),
);

export const ChangeRegroup = command(
  'call-control.regroup',
  { to: 'any' },
  z.object({
    device: Device,
    action: z.enum(['create', 'remove']),
    group: Name,
    template: Name.optional(),
    groups: z.array(Name),
    users: z.array(Name),
  }),
  orRefused(z.object({})),
);

/** Only saves the wait until each replica would have noticed. */
export const Regrouped = event('regrouped', z.object({}));

/** One device in one call. */
export const Participant = z.object({
  leg: Token,
  device: Device,
  rights: FloorRights,
  mediaEdge: Token,
  /** The lives of its two edges. An edge that has restarted under the same name no longer has the leg. */
  boots: z.object({ sip: z.string().optional(), media: z.string().optional() }).optional(),
  /** False while its invitation is unanswered. */
  joined: z.boolean(),
  /** Where it takes a bearer. */
  area: z.string().optional(),
  /** The group from whose call a regroup has moved it. */
  home: z.string().optional(),
  /** One of its edges is gone, and this is when it is given up. */
  strandedUntil: z.number().optional(),
});
export type Participant = z.infer<typeof Participant>;

/** A regroup hands participants from the call `from` to this one. The reply names the legs that it has taken. */
export const AdoptLegs = command(
  'call-control.adopt',
  ownerOfKey,
  z.object({
    key: z.string(),
    from: z.string(),
    format: VoiceFormat,
    participants: z.array(Participant),
    /** Set if that call is broadcast: its id, and where. Its listeners there come along. */
    onAir: z.object({ call: Token, areas: z.array(z.string()) }).optional(),
  }),
  z.array(Token),
);
