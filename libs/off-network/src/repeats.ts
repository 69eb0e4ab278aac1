import type { Millis } from '@mcptt/time';

/** How often to send what is sent so many `times` directly. Each relay on the way loses its share too. */
export function timesOver(relaysDelayMs: Millis, times: number): number {
  return relaysDelayMs > 0 ? 2 * times : times;
}
