import type { DirectoryPage } from '@mcptt/signalling';
import { z } from 'zod';
import { command, event } from './contract.js';
import { AreaBearers } from './mbms-gateway.js';
import { Device, Location, Name, orRefused, Path } from './values.js';

const any = { to: 'any' } as const;
/** For what the set-up of a call waits for. */
const query = { to: 'any', isQuery: true } as const;

/** Where a request came from. Only `path` and `route` are evidence; `publicId` is what the sender wrote in From. */
export const Origin = z.object({
  path: Path,
  publicId: z.string(),
  /** A trusted proxy vouches for `publicId` (RFC 3325). */
  isAsserted: z.boolean().optional(),
  /** The secret of the Service-Route that the request followed. */
  route: z.string().optional(),
});
export type Origin = z.infer<typeof Origin>;

const Credentials = z.object({ token: z.string(), clientId: z.string() });
export type Credentials = z.infer<typeof Credentials>;

/** The SIP registration of an origin. `route` is the secret in the Service-Route that it was given. */
const Registered = Device.pick({ contact: true, behindNat: true, takesKeys: true }).extend({
  seconds: z.number(),
  route: z.string().optional(),
  routes: Path.shape.routes,
});
export type Registered = z.infer<typeof Registered>;

const Publication = z.object({ seconds: z.number(), ifMatch: z.string().optional() });
const Published = z.object({ etag: z.string() });

/** Of a REGISTER that shows no sign of MCPTT. `user` is from To, and `authorizations` are its headers of that name. */
const PhoneClaim = z.object({ user: z.string(), clientId: z.string(), authorizations: z.array(z.string()) });
export type PhoneClaim = z.infer<typeof PhoneClaim>;

/**
 * REGISTER. Without credentials it refreshes the binding of its origin, if there is one; for 0 seconds it ends it. A
 * phone whose user has a password for that gets `challenges`, the values of WWW-Authenticate, until it answers one.
 */
export const Register = command(
  'registration.register',
  any,
  z.object({
    origin: Origin,
    registered: Registered,
    credentials: Credentials.optional(),
    phone: PhoneClaim.optional(),
  }),
  orRefused(
    z.union([
      z.object({ seconds: z.number(), device: Device.optional() }),
      z.object({ challenges: z.array(z.string()) }),
    ]),
  ),
);

/** The user's phone password has changed, or is gone. */
export const LogOffPhones = command('registration.log-off-phones', any, z.object({ user: z.string() }));

/** Tokens of the user have been revoked. `expiresAt` is that of the token, if it is a single one. */
export const LogOffRevoked = command(
  'registration.log-off-revoked',
  any,
  z.object({ user: z.string(), expiresAt: z.number().optional() }),
);

/** PUBLISH of `poc-settings`. With credentials it authorises the registration; for 0 seconds it logs off. */
export const PublishSettings = command(
  'registration.publish-settings',
  any,
  Publication.extend({ origin: Origin, registered: Registered, credentials: Credentials.optional() }),
  orRefused(Published.extend({ device: Device.optional() })),
);

/** PUBLISH of `presence`: the whole set of groups that a device wants. Without `groups` it is only a refresh. */
export const PublishAffiliations = command(
  'registration.publish-affiliations',
  any,
  Publication.extend({
    origin: Origin,
    /** Whom the request says that it is about. */
    subject: Name.optional(),
    groups: z.array(Name).optional(),
    publicationId: z.string().optional(),
  }),
  orRefused(Published),
);

/** Adds one affiliation, as joining a chat call does. */
export const AffiliateImplicitly = command(
  'registration.affiliate-implicitly',
  any,
  z.object({ device: Device, group: z.string() }),
  orRefused(z.object({})),
);

/** A phone has hung up on the group. */
export const DeaffiliatePhone = command(
  'registration.deaffiliate-phone',
  any,
  z.object({ device: Device, group: z.string() }),
);

const Affiliated = z.object({ clientId: z.string(), groups: z.array(z.string()) });

/** All the devices of one user. `revision` grows with each change, and orders news from different replicas. */
export const UserStatus = z.object({
  user: z.string(),
  domain: z.string(),
  revision: z.number(),
  devices: z.array(Affiliated),
});
export type UserStatus = z.infer<typeof UserStatus>;

/** Who sent a request. With `isEmergency` it is never shed. */
export const Identify = command(
  'registration.identify',
  query,
  z.object({ origin: Origin, isEmergency: z.boolean().optional() }),
  orRefused(z.object({ device: Device, groups: z.array(z.string()), status: UserStatus })),
);

export const ListDevices = command(
  'registration.list-devices',
  query,
  z.object({ user: z.string() }),
  z.array(Device.extend({ groups: z.array(z.string()), expiresAt: z.number() })),
);

/** The devices that are affiliated to a group. */
export const ListAffiliated = command(
  'registration.list-affiliated',
  query,
  z.object({ group: z.string() }),
  z.array(Device),
);

/** Users are spread over this many hash tags: enough to use a Redis Cluster, few enough to read a group quickly. */
export const BINDING_SHARDS = 16;

/** The devices of all the users in one shard. */
export const ListRegistered = command(
  'registration.list-registered',
  any,
  z.object({ shard: z.number() }),
  z.array(Device),
);

export const ListGroups = command(
  'registration.list-groups',
  any,
  z.object({ user: z.string(), after: z.string() }),
  z.custom<DirectoryPage>(),
);

/** A handset's report. With `id`, it answers a request. */
export const ReportLocation = command(
  'registration.report-location',
  any,
  z.object({ user: z.string(), id: z.string().optional(), location: Location.optional() }),
);

/** One handset asks where another's user is. The answer comes as a notice with this `id`. */
export const RequestLocation = command(
  'registration.request-location',
  any,
  z.object({ device: Device, target: Name, id: z.string() }),
  orRefused(z.object({})),
);

/** An area's bearers have changed. Unless that `isNews`, only devices that do not listen to them are told. */
export const AnnounceBearers = command(
  'registration.announce-bearers',
  any,
  AreaBearers.extend({ area: z.string(), isNews: z.boolean() }),
);

/** A device has begun or ceased to listen to the general purpose subchannel of these bearers. */
export const ReportListening = command(
  'registration.report-listening',
  any,
  z.object({ device: Device, isListening: z.boolean(), tmgis: z.array(z.string()), takesCalls: z.boolean() }),
  orRefused(z.object({})),
);

export const AffiliationsChanged = event(
  'affiliations-changed',
  z.object({
    status: UserStatus,
    publicationId: z.string().optional(),
    /** `added` has all the groups of a device that has come back by a new path. */
    changes: z.array(
      z.object({
        device: Device,
        added: z.array(z.string()),
        removed: z.array(z.string()),
        hasLostBearer: z.boolean().optional(),
      }),
    ),
  }),
);
