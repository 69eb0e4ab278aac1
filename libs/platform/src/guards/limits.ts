/** The limits of docs/security.md that have no metric of their own. */
const LIMITS = [
  'connections',
  'connection-memory',
  'slow-sender',
  'slow-reader',
  'message-size',
  'request-rate',
  'sign-in',
  'uploads',
  'overload',
] as const;
export type Limit = (typeof LIMITS)[number];

/** How often this process has refused something for each. */
export const limitRefusals = Object.fromEntries(LIMITS.map((limit) => [limit, 0])) as Record<Limit, number>;

export function countRefusal(limit: Limit): void {
  limitRefusals[limit]++;
}
