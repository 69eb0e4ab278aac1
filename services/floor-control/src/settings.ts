import { PartitionSettings, wholeNumber } from '@mcptt/platform';
import type { z } from 'zod';
import { DEFAULT_TIMINGS as DEFAULTS, type Timings } from './floor/state.js';

export const Settings = PartitionSettings.extend({
  // The edges report voice once a second, so a shorter T1 could run out between two reports.
  MCPTT_FLOOR_T1_MS: wholeNumber(2500, 6000).default(DEFAULTS.T1),
  MCPTT_FLOOR_T3_MS: wholeNumber(0, 30_000).default(DEFAULTS.T3),
  MCPTT_FLOOR_T7_MS: wholeNumber(100, 60_000).default(DEFAULTS.T7),
  MCPTT_FLOOR_C7: wholeNumber(1, 100).default(DEFAULTS.C7),
  MCPTT_FLOOR_T8_MS: wholeNumber(100, 10_000).default(DEFAULTS.T8),
  MCPTT_FLOOR_T9_MS: wholeNumber(0, 60_000).default(DEFAULTS.T9),
  MCPTT_FLOOR_T20_MS: wholeNumber(100, 10_000).default(DEFAULTS.T20),
  MCPTT_FLOOR_C20: wholeNumber(1, 100).default(DEFAULTS.C20),
  MCPTT_FLOOR_TAIL_MS: wholeNumber(0, 400).default(DEFAULTS.tail),
});
export type Settings = z.infer<typeof Settings>;

export function timingsOf(settings: Settings): Timings {
  return {
    T1: settings.MCPTT_FLOOR_T1_MS,
    T3: settings.MCPTT_FLOOR_T3_MS,
    T7: settings.MCPTT_FLOOR_T7_MS,
    C7: settings.MCPTT_FLOOR_C7,
    T8: settings.MCPTT_FLOOR_T8_MS,
    T9: settings.MCPTT_FLOOR_T9_MS,
    T20: settings.MCPTT_FLOOR_T20_MS,
    C20: settings.MCPTT_FLOOR_C20,
    tail: settings.MCPTT_FLOOR_TAIL_MS,
  };
}
