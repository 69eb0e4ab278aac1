import type { Session } from '@mcptt/contracts';
import type { Role, User } from '@mcptt/fleet';
import type { Scope } from './scope.js';
import type { Grant } from './session-tokens.js';

/** Who has sent a request, as the fleet has it now. */
export interface Principal {
  role: Role;
  user?: User | undefined;
  /** What they may see. Only an administrator reaches the routes that change it. */
  scope: Scope;
  /** What their token rests on. A link that they make for no user rests on the same. */
  grant: Grant;
}

export function isSystemAdministrator({ role, scope }: Principal): boolean {
  return role === 'administrator' && scope.organisation === undefined;
}

export function sessionOf({ role, user, scope: { organisation }, grant: { expiresAt } }: Principal): Session {
  const end = expiresAt === undefined ? undefined : new Date(expiresAt).toISOString();
  return { role, user: user?.id, name: user?.name, organisation, expiresAt: end };
}

/** The lifetime of a token that they ask for, which does not outlast their own. */
export function secondsWithin({ grant: { expiresAt = Infinity } }: Principal, wanted: number): number {
  return Math.max(Math.min(wanted, Math.floor((expiresAt - Date.now()) / 1000) - 1), 0);
}
