import { PSI_USER } from '@mcptt/signalling';
import { parseUri } from '@mcptt/sip';
import { z } from 'zod';

/** The version of the fleet file, and of the fleet in Redis. */
export const FLEET_FORMAT = 1;
export const MAX_USERS = 200_000;
export const MAX_GROUPS = 20_000;
export const MAX_MEMBERS = 10_000;

function wholeNumber(from: number, to: number): z.ZodInt {
  const error = `must be a whole number from ${from} to ${to}`;
  return z.int({ error, abort: true }).min(from, { error }).max(to, { error });
}

function seconds(from: number, to: number): z.ZodNumber {
  const error = `must be a number of seconds from ${from} to ${to}`;
  return z.number({ error }).min(from, { error }).max(to, { error });
}

const flag = z.boolean({ error: 'must be true or false' });
const text = z.string({ error: ({ input }) => (input === undefined ? 'is missing' : 'must be text') });
const list = { error: 'must be a list' };
const entry = {
  error: ({ code }: z.core.$ZodRawIssue) => (code === 'invalid_type' ? 'must be a mapping with an id' : undefined),
};

/** The user part of a SIP URI, kept to what needs no escaping in a URI, a URL or a Redis key. */
export const Id = text.regex(/^[A-Za-z0-9][\w.+-]{0,63}$/, {
  error: 'must be 1 to 64 of the letters a to z, digits and . _ + -, and start with a letter or digit',
});

const DisplayName = text.max(200, { error: 'must be at most 200 characters' });

/** With the longest id, a URI still fits the 255 octets of a floor message field. */
export const Domain = text
  .regex(/^[a-z\d](?:[a-z\d.-]{0,178}[a-z\d])?$/i, { error: 'must be a host name, such as example.org' })
  .toLowerCase();

export const User = z.strictObject(
  {
    id: Id,
    name: DisplayName.optional(),
    priority: wholeNumber(1, 255).default(1).describe('Floor priority; higher wins.'),
    maxAffiliations: wholeNumber(1, 1000).default(256).describe('Groups at once, over all devices (N2).'),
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
    type: z.enum(['prearranged', 'chat'], { error: 'must be prearranged or chat' }).default('prearranged'),
    disabled: flag.default(false),
    queueing: flag.default(true).describe('Whether a request for a busy floor waits, rather than being denied.'),
    queueLimit: wholeNumber(1, 250).default(32),
    preemptAt: wholeNumber(1, 255).optional().describe('The lowest priority that takes the floor from a lower one.'),
    talkLimit: seconds(1, 65_535).default(30).describe('The longest burst, in seconds (T2).'),
    hangTime: seconds(0.5, 86_400).default(30).describe('Seconds of idle floor that end a prearranged call (T4).'),
    maxDuration: seconds(1, 604_800).optional().describe('The longest call, in seconds (TNG3).'),
    maxParticipants: wholeNumber(2, 5000).default(2500).describe('Devices in one call.'),
    members: z
      .array(z.union([Id, MemberDetails], { error: 'must be a user id, or a mapping with an id' }), list)
      .max(MAX_MEMBERS, { error: `must have at most ${MAX_MEMBERS} entries` })
      .default([]),
  },
  entry,
);
export type Group = z.output<typeof Group>;

/** A group as the services look at it. */
export interface GroupRecord extends Omit<Group, 'members'> {
  members: ReadonlyMap<string, Member>;
}

export const Fleet = z.strictObject(
  {
    format: z
      .literal(FLEET_FORMAT, { error: `must be ${FLEET_FORMAT}, the only one that this release reads` })
      .default(FLEET_FORMAT),
    domain: Domain.default('example.org'),
    users: z
      .array(User, list)
      .max(MAX_USERS, { error: `must have at most ${MAX_USERS} entries` })
      .default([]),
    groups: z
      .array(Group, list)
      .max(MAX_GROUPS, { error: `must have at most ${MAX_GROUPS} entries` })
      .default([]),
  },
  { error: 'must be a mapping with domain, users and groups' },
);
export type Fleet = z.output<typeof Fleet>;

export interface Problem {
  path: PropertyKey[];
  cause: string;
}

/** What is wrong between the entries of a fleet, each of which is valid alone. */
export function findConflicts({ users, groups }: Fleet): Problem[] {
  const problems: Problem[] = [];
  // Users and groups both become sip:ID@domain, so they share one set of names.
  const taken = new Map([[PSI_USER, 'the service itself']]);
  const claim = (id: string, what: string, path: PropertyKey[]): void => {
    const holder = taken.get(id);
    if (holder) problems.push({ path, cause: `"${id}" already names ${holder}` });
    else taken.set(id, what);
  };
  for (const [index, { id }] of users.entries()) claim(id, 'a user', ['users', index, 'id']);
  for (const [index, group] of groups.entries()) {
    claim(group.id, 'a group', ['groups', index, 'id']);
    const seen = new Set<string>();
    for (const [position, { id }] of membersOf(group).entries()) {
      const path = ['groups', index, 'members', position];
      if (taken.get(id) !== 'a user') problems.push({ path, cause: `"${id}" is not a user of the fleet` });
      else if (seen.has(id)) problems.push({ path, cause: `"${id}" is a member twice` });
      seen.add(id);
    }
  }
  return problems;
}

export function membersOf(group: Group): Member[] {
  return group.members.map((member) => (typeof member === 'string' ? { id: member, receiveOnly: false } : member));
}

export function uriOf(id: string, domain: string): string {
  return `sip:${id}@${domain}`;
}

/** Undefined if the URI is not in our domain. */
export function idOf(uri: string, domain: string): string | undefined {
  const parsed = parseUri(uri);
  return parsed?.host === domain ? parsed.user : undefined;
}
