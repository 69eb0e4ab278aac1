import type { Millis } from '@mcptt/time';

/** A key that has been replaced is still given out for this long, since speech under it may be on its way. */
export const FORMER_KEY_MS = 30_000;
export const MAX_FORMER_KEYS = 64;

/** Names one key of a group. The key itself is derived from this and the token secret, and is stored nowhere. */
export interface KeyVersion {
  id: number;
  nonce: string;
}

export interface KeyHistory {
  current: KeyVersion;
  /** The latest first. */
  former: (KeyVersion & { until: Millis })[];
  /** Of the members who may have been given the current key. */
  digest: string;
}

export interface Membership {
  members: ReadonlyMap<string, unknown>;
  digest: string;
}

/** The history for a group whose members are no longer `holders`. Only a member who has gone makes for a new key. */
export function followMembers(
  before: KeyHistory | undefined,
  holders: readonly string[],
  { members, digest }: Membership,
  fresh: KeyVersion,
  now: Millis,
): KeyHistory {
  if (!before) return { current: fresh, former: [], digest };
  if (holders.every((user) => members.has(user))) return { ...before, digest };
  const former = [{ ...before.current, until: now + FORMER_KEY_MS }, ...before.former];
  return { current: fresh, former: former.filter(({ until }) => until > now).slice(0, MAX_FORMER_KEYS), digest };
}

/** The current one first. */
export function versionsInUse({ current, former }: KeyHistory, now: Millis): KeyVersion[] {
  return [current, ...former.filter(({ until }) => until > now)];
}
