// What the console and `admin` exchange over HTTP. Times are ISO 8601.
import type { Right, Role as FleetRole } from '@mcptt/fleet';
import { z } from 'zod';
import { Location, Urgency } from './values.js';

export const Role = z.enum(['user', 'dispatcher', 'administrator'] satisfies FleetRole[]);
export type Role = z.infer<typeof Role>;

/** Who holds a bearer token. */
export const Session = z.object({
  role: Role,
  user: z.string().optional().describe("Absent for the admin token, an organisation's token and a link of no user."),
  name: z.string().optional(),
  organisation: z.string().optional().describe("An administrator without one is the system's."),
  expiresAt: z.iso.datetime().optional(),
});
export type Session = z.infer<typeof Session>;

export const SessionToken = z.object({ token: z.string() });
export type SessionToken = z.infer<typeof SessionToken>;

/** The ways to sign in that not every system has. */
export const SignInMethods = z.object({ oidc: z.boolean() });
export type SignInMethods = z.infer<typeof SignInMethods>;

/** The user whose handset the console is. */
export const Operator = z.object({
  accessToken: z.string(),
  expiresIn: z.number().describe('Seconds.'),
  user: z.string(),
  name: z.string().optional(),
  role: Role,
  priority: z.number(),
  rights: z.record(z.string() as z.ZodType<Right, Right>, z.boolean()),
});
export type Operator = z.infer<typeof Operator>;

/** A user whom an administrator can act as. */
export const OperatorChoice = z.object({ id: z.string(), name: z.string().optional(), role: Role });
export type OperatorChoice = z.infer<typeof OperatorChoice>;

/** Stands for a talker, or one who waits, whom the viewer may not know of. No id has a space. */
export const OUTSIDER = 'another organisation';

/** What is going on in one group. Every list is of users' ids. */
export const GroupState = z.object({
  id: z.string(),
  talker: z.string().optional(),
  overridden: z.string().optional().describe('Who had the floor before the talker, and is still sending.'),
  queue: z.array(z.string()).describe('The next to talk comes first.'),
  present: z.array(z.string()).describe('Those with an affiliated device, and those in the call.'),
  inCall: z.array(z.string()),
  urgency: Urgency,
  declaredBy: z.array(z.string()),
  alerts: z.array(z.object({ user: z.string(), at: z.iso.datetime(), location: Location.optional() })),
});
export type GroupState = z.infer<typeof GroupState>;

/** A dispatcher's groups, and the users in them. */
export const Roster = z.object({
  users: z.array(z.object({ id: z.string(), name: z.string().optional(), priority: z.number() })),
  groups: z.array(z.object({ id: z.string(), members: z.array(z.string()) })),
});
export type Roster = z.infer<typeof Roster>;
