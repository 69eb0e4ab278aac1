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
}

export function replaced(before: KeyHistory | undefined, fresh: KeyVersion, now: Millis): KeyHistory {
  const former = before ? [{ ...before.current, until: now + FORMER_KEY_MS }, ...before.former] : [];
  return { current: fresh, former: former.filter(({ until }) => until > now).slice(0, MAX_FORMER_KEYS) };
}

/** The current one first. */
export function versionsInUse({ current, former }: KeyHistory, now: Millis): KeyVersion[] {
  return [current, ...former.filter(({ until }) => until > now)];
}
