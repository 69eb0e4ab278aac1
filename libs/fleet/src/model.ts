import { DISCIPLINES } from '@mcptt/requests';
import { CODECS } from '@mcptt/rtp';
import { parseUri } from '@mcptt/sip';
import { z } from 'zod';
import { Broadcast } from './broadcast.js';
import { GroupOffNetwork, SystemOffNetwork, UserOffNetwork } from './off-network.js';
import { Rights } from './rights.js';
import { DisplayName, Domain, entry, flag, Id, listOf, oneOf, seconds, text, wholeNumber } from './values.js';

export { Domain, Id };

/** The version of the fleet file, and of the fleet in Redis. */
export const FLEET_FORMAT = 1;
export const MAX_ORGANISATIONS = 1000;
export const MAX_AREAS = 1000;
export const MAX_USERS = 200_000;
export const MAX_GROUPS = 20_000;
export const MAX_MEMBERS = 10_000;
export const MAX_IMPORT_OCTETS = 32 << 20;
export const DEFAULT_RING_SECONDS = 30;

export const Organisation = z.strictObject(
  {
    id: Id,
    name: DisplayName.optional(),
    acceptsCallsFrom: listOf(Id, MAX_ORGANISATIONS)
      .optional()
      .describe('Organisations whose users may call ours privately.'),
    maxCallPriority: wholeNumber(1, 255)
      .optional()
      .describe("The highest priority that its users' and groups' calls have for bearers."),
  },
  entry,
);
export type Organisation = z.output<typeof Organisation>;

export const Area = z.strictObject(
  {
    id: Id,
    name: DisplayName.optional(),
    bearers: wholeNumber(1, 100_000)
      .optional()
      .describe('Guaranteed-rate unicast bearers. Each invited device takes one. By default there is no limit.'),
    discipline: oneOf(DISCIPLINES).default('first-fit'),
    queueLimit: wholeNumber(0, 250).default(32).describe('Calls that may wait for bearers.'),
    queueTimeout: seconds(0.5, 120).default(20).describe('Seconds that a call may wait.'),
    broadcast: Broadcast.optional().describe('Without it, the area has unicast alone.'),
  },
  entry,
);
export type Area = z.output<typeof Area>;

/** What a user gets in the console. Each has all that those before it have. */
export const ROLES = ['user', 'dispatcher', 'administrator'] as const;
export type Role = (typeof ROLES)[number];

export const User = z.strictObject(
  {
    id: Id,
    name: DisplayName.optional(),
    organisation: Id.optional(),
    role: oneOf(ROLES)
      .optional()
      .describe("In the console; by default user. An administrator with no organisation is the system's."),
    area: Id.optional().describe("Whose bearers the user's devices take. Without one they take none."),
    priority: wholeNumber(1, 255)
      .default(1)
      .describe('For the floor, and for the bearers of private calls; higher wins.'),
    maxAffiliations: wholeNumber(1, 1000).default(256).describe('Groups at once, over all devices (N2).'),
    rights: Rights.optional(),
    mayCall: listOf(Id, 1000).optional().describe('The only users whom this one may call privately.'),
    answerMode: oneOf(['automatic', 'manual'])
      .optional()
      .describe('For a private call that asks for neither. By default manual.'),
    ringTime: seconds(1, 55)
      .optional()
      .describe(`Seconds until an ignored private call is given up. By default ${DEFAULT_RING_SECONDS}.`),
    shortcuts: z
      .record(text.regex(/^\S{1,16}$/, { error: 'must be 1 to 16 characters without a space' }), Id, {
        error: 'must be a mapping of keys to groups',
      })
      .refine((keys) => Object.keys(keys).length <= 256, { error: 'must have at most 256 keys' })
      .optional(),
    offNetwork: UserOffNetwork.optional(),
  },
  entry,
);
export type User = z.output<typeof User>;

const MemberDetails = z.strictObject({
  id: Id,
  receiveOnly: flag.default(false).describe('May listen, but neither talk nor start a prearranged call.'),
  priority: wholeNumber(1, 255).optional().describe("Floor priority in this group, instead of the user's."),
});
export type Member = z.output<typeof MemberDetails>;

export const Group = z.strictObject(
  {
    id: Id,
    name: DisplayName.optional(),
    folder: DisplayName.optional().describe('Where handsets list it, such as North/Fire.'),
    organisation: Id.optional(),
    sharedWith: listOf(Id, MAX_ORGANISATIONS)
      .optional()
      .describe('Mutual aid: other organisations whose users may be members.'),
    type: oneOf(['prearranged', 'chat', 'open', 'system'])
      .default('prearranged')
      .describe(
        "The call of an open channel stays up. A member's call to a system group reaches every registered user of its organisation, or of the system.",
      ),
    codec: oneOf(CODECS)
      .optional()
      .describe(
        "Of the group's calls and bearers; other codecs are transcoded. By default the first caller chooses, and an open channel has amr-wb.",
      ),
    encrypted: flag
      .optional()
      .describe(
        'Its calls are encrypted end to end, and are only for clients that get keys over TLS. Nothing is transcoded, and the codec is by default opus.',
      ),
    disabled: flag.default(false),
    queueing: flag.default(true).describe('Whether a request for a busy floor waits, rather than being denied.'),
    queueLimit: wholeNumber(1, 250).default(32),
    queueDiscipline: oneOf(['priority', 'fifo']).optional().describe('By default priority.'),
    queueTimeout: seconds(0.5, 3600).optional().describe('Seconds that a floor request may wait. By default 120.'),
    preemptAt: wholeNumber(1, 255).optional().describe('The lowest priority that takes the floor from a lower one.'),
    override: oneOf(['revoke', 'cut-in', 'dual-floor'])
      .optional()
      .describe('What becomes of a talker when another takes the floor. By default revoke.'),
    losingAudio: flag.optional().describe('Listeners with that right go on hearing an overridden talker.'),
    talkLimit: seconds(1, 65_535).default(30).describe('The longest burst, in seconds (T2).'),
    hangTime: seconds(0.5, 86_400).default(30).describe('Seconds of idle floor that end a prearranged call (T4).'),
    maxDuration: seconds(1, 604_800).optional().describe('The longest call, in seconds (TNG3).'),
    emergencyLimit: seconds(1, 604_800)
      .optional()
      .describe('Seconds after which an emergency or imminent peril ends by itself (TNG2).'),
    maxParticipants: wholeNumber(2, 5000).default(2500).describe('Devices in one call.'),
    callPriority: wholeNumber(1, 255).optional().describe('For bearers; higher wins. By default 1.'),
    mayPreempt: flag.optional().describe('Whether its calls take the bearers of lower ones. By default false.'),
    preemptable: flag.optional().describe('Whether higher calls can take its bearers. By default true.'),
    offNetwork: GroupOffNetwork.optional(),
    members: listOf(
      z.union([Id, MemberDetails], { error: 'must be a user id, or a mapping with an id' }),
      MAX_MEMBERS,
    ).default([]),
  },
  entry,
);
export type Group = z.output<typeof Group>;

/** A temporary group (TS 24.379 16), made of whole groups or of chosen users. It is no part of a fleet file. */
export interface Regroup {
  id: string;
  /** The preconfigured group, whose settings it has. */
  template: string;
  groups: string[];
  users: string[];
  /** Its maker. Empty once that user has been removed. */
  by: string;
}

/** A group as the services look at it. */
export interface GroupRecord extends Omit<Group, 'members'> {
  members: ReadonlyMap<string, Member>;
  /** Set if the group is a temporary one. */
  regroup?: Regroup;
}

export const Fleet = z.strictObject(
  {
    format: z
      .literal(FLEET_FORMAT, { error: `must be ${FLEET_FORMAT}, the only one that this release reads` })
      .default(FLEET_FORMAT),
    domain: Domain.default('example.org'),
    offNetwork: SystemOffNetwork.optional(),
    organisations: listOf(Organisation, MAX_ORGANISATIONS).default([]),
    areas: listOf(Area, MAX_AREAS).default([]),
    users: listOf(User, MAX_USERS).default([]),
    groups: listOf(Group, MAX_GROUPS).default([]),
  },
  { error: 'must be a mapping with domain, users and groups' },
);
export type Fleet = z.output<typeof Fleet>;

export const KINDS = ['organisations', 'areas', 'users', 'groups'] as const;
export type Kind = (typeof KINDS)[number];
export type Entry<K extends Kind = Kind> = Fleet[K][number];

export function byKind<Value>(valueOf: (kind: Kind) => Value): Record<Kind, Value> {
  return Object.fromEntries(KINDS.map((kind) => [kind, valueOf(kind)])) as Record<Kind, Value>;
}

export function roleOf({ role = 'user' }: Pick<User, 'role'>): Role {
  return role;
}

export function memberId(member: string | Member): string {
  return typeof member === 'string' ? member : member.id;
}

export function membersOf(group: Group): Member[] {
  return group.members.map((member) => (typeof member === 'string' ? { id: member, receiveOnly: false } : member));
}

/** The organisations that a group concerns. */
export function organisationsOf({
  organisation,
  sharedWith = [],
}: Pick<Group, 'organisation' | 'sharedWith'>): string[] {
  return organisation === undefined ? sharedWith : [organisation, ...sharedWith];
}

export function uriOf(id: string, domain: string): string {
  return `sip:${id}@${domain}`;
}

/** Undefined if the URI is not in our domain. */
export function idOf(uri: string, domain: string): string | undefined {
  const parsed = parseUri(uri);
  return parsed?.host === domain ? parsed.user : undefined;
}

/** An identity provider may name a user as `sip:alice@example.org`, `alice@example.org` or `alice`. */
export function idInClaim(claim: string, domain: string): string | undefined {
  if (!claim.includes('@')) return claim;
  return idOf(/^sips?:/i.test(claim) ? claim : `sip:${claim}`, domain);
}
