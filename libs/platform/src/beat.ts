import type { Millis } from '@mcptt/time';

/** A timer may fire this early. */
const EARLY_MS = 2;

/** Until the next multiple of a period. Chores that keep to this share their wake-ups, which cost more than they do. */
export function untilBeat(periodMs: Millis, now: Millis = Date.now()): Millis {
  return periodMs + EARLY_MS - ((Math.floor(now) + EARLY_MS) % periodMs);
}

/** It does not keep the process alive. */
export function onEachBeat(periodMs: Millis, chore: () => void): void {
  setTimeout(() => {
    onEachBeat(periodMs, chore);
    chore();
  }, untilBeat(periodMs)).unref();
}
