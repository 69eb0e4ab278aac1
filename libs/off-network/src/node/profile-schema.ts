// The shape of a profile, with errors in words that whoever has the file can act on. No error repeats a key.
import { CODECS } from '@mcptt/rtp';
import { z } from 'zod';
import { isGroupAddress } from '../link/ports.js';
import { MAX_RELAYED_GROUPS } from '../link/relays.js';
import { LEVELS } from '../priority.js';
import { MAX_HOPS, type Profile, PROFILE_FORMAT, PROFILE_RIGHTS, type ProfileRight } from '../profile.js';

/** As many as a fleet has. */
const MAX_GROUPS = 20_000;

const expecting = (what: string): { error: (issue: { input?: unknown }) => string } => ({
  error: ({ input }) => (input === undefined ? 'is missing' : `must be ${what}`),
});

const mapping = <Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> =>
  z.strictObject(shape, expecting('a JSON object'));
const listOf = <Item extends z.ZodType>(item: Item, most: number): z.ZodArray<Item> =>
  z.array(item, expecting('a list')).max(most, { error: `must have at most ${most} entries` });
const matching = (pattern: RegExp, what: string): z.ZodString => z.string(expecting(what)).regex(pattern);
const wholeNumber = (from: number, to: number): z.ZodInt =>
  z
    .int(expecting(`a whole number from ${from} to ${to}`))
    .min(from)
    .max(to);
const seconds = (most: number): z.ZodNumber =>
  z
    .number(expecting(`a number of seconds from 1 to ${most}`))
    .min(1)
    .max(most);

const flag = z.boolean(expecting('true or false'));
const Label = z.string(expecting('text of at most 200 characters')).max(200);
const Id = matching(/^[A-Za-z\d][\w.+-]{0,63}$/, 'an id of 1 to 64 letters, digits and . _ + -');
const Key = matching(/^[A-Za-z\d+/]{43}=$/, '32 octets in base64');
const Time = z.iso.datetime(expecting('a time such as 2030-01-31T12:00:00Z'));
const MULTICAST = expecting('an IPv4 multicast address from 224.0.1.0 to 239.255.255.255');
const Address = z.string(MULTICAST).refine(isGroupAddress, MULTICAST);
const Priority = mapping({ level: wholeNumber(1, LEVELS), mayPreempt: flag, preemptable: flag });

const Group = mapping({
  id: Id,
  name: Label.optional(),
  folder: Label.optional(),
  shortcuts: listOf(Label, 256),
  address: Address,
  port: wholeNumber(1024, 65_528),
  codec: z.enum(CODECS, expecting(CODECS.join(' or '))),
  floorPriority: wholeNumber(1, 255),
  receiveOnly: flag,
  queueing: flag,
  talkLimit: seconds(65_535),
  maxDuration: seconds(604_800).optional(),
  emergencyLimit: seconds(604_800).optional(),
  priority: Priority,
  key: Key.optional(),
});

export const ProfileSchema: z.ZodType<Profile> = mapping({
  format: z.literal(PROFILE_FORMAT, expecting(`${PROFILE_FORMAT}`)),
  user: Id,
  name: Label.optional(),
  domain: matching(/^[a-z\d](?:[a-z\d.-]{0,178}[a-z\d])?$/, 'a host name in lower case'),
  organisation: Id.optional(),
  issuedAt: Time,
  expiresAt: Time,
  rights: mapping(
    Object.fromEntries(PROFILE_RIGHTS.map((right) => [right, flag])) as Record<ProfileRight, typeof flag>,
  ),
  privateCalls: mapping({
    mayCall: listOf(Id, 1000).optional(),
    acceptsCallsFrom: listOf(Id, 1000),
    answerMode: z.enum(['automatic', 'manual'], expecting('automatic or manual')),
    ringTime: seconds(55),
    floorPriority: wholeNumber(1, 255),
    priority: Priority,
  }),
  groups: listOf(Group, MAX_GROUPS),
  relay: mapping({
    toNetwork: flag,
    betweenHandsets: flag,
    groups: listOf(Id, MAX_RELAYED_GROUPS),
    mayChoose: flag,
  }).optional(),
  link: mapping({
    address: Address,
    hopLimit: wholeNumber(1, MAX_HOPS),
    hopDelayMs: wholeNumber(0, 1000),
    clockError: seconds(86_400),
  }),
  keys: mapping({
    common: Key,
    authority: Key,
    seed: Key,
    certificate: z.string(expecting('text of at most 2048 characters')).max(2048),
  }).optional(),
});
