import type { OperatorChoice } from '@mcptt/contracts';
import { roleOf, type User } from '@mcptt/fleet';

export const MAX_OPERATORS = 50;
const ORDER = ['dispatcher', 'administrator', 'user'] as const;

/** Those with `search` in their id or name. One whose id it is comes first, so that everybody can be reached. */
export function findOperators(users: readonly User[], search: string): OperatorChoice[] {
  const wanted = search.trim().toLowerCase();
  const matches = users.filter(({ id, name = '' }) => `${id}\n${name}`.toLowerCase().includes(wanted));
  const exact = matches.filter(({ id }) => id.toLowerCase() === wanted);
  const byRole = ORDER.flatMap((role) => matches.filter((user) => roleOf(user) === role).slice(0, MAX_OPERATORS));
  return [...new Set([...exact, ...byRole])]
    .slice(0, MAX_OPERATORS)
    .map((user) => ({ id: user.id, name: user.name, role: roleOf(user) }));
}
