import { PartitionSettings, wholeNumber } from '@mcptt/platform';
import type { z } from 'zod';
import { DEFAULT_TIMINGS as DEFAULTS, type Timings } from './floor/state.js';

export const Settings = PartitionSettings.extend({
  // The edges report voice once a second, so a shorter T1 could run out between two reports.
  MCPTT_FLOOR_T1_MS: wholeNumber(2500, 6000)
    .default(DEFAULTS.T1)
    .describe('T1, end of media: after this much silence the floor is freed.'),
  MCPTT_FLOOR_T3_MS: wholeNumber(0, 30_000)
    .default(DEFAULTS.T3)
    .describe('T3, grace: after this a revoked talker is cut off.'),
  MCPTT_FLOOR_T7_MS: wholeNumber(100, 60_000)
    .default(DEFAULTS.T7)
    .describe('T7: the time between repeats of Floor Idle.'),
  MCPTT_FLOOR_C7: wholeNumber(1, 100).default(DEFAULTS.C7).describe('C7: the limit on repeats of Floor Idle.'),
  MCPTT_FLOOR_T8_MS: wholeNumber(100, 10_000)
    .default(DEFAULTS.T8)
    .describe('T8: the time between repeats of Floor Revoke.'),
  MCPTT_FLOOR_T9_MS: wholeNumber(0, 60_000)
    .default(DEFAULTS.T9)
    .describe('T9, retry after: a talker who went on too long may then ask again.'),
  MCPTT_FLOOR_T20_MS: wholeNumber(100, 10_000)
    .default(DEFAULTS.T20)
    .describe('T20: the time between repeats of Floor Granted to one who waited.'),
  MCPTT_FLOOR_C20: wholeNumber(1, 100).default(DEFAULTS.C20).describe('C20: the limit on repeats of Floor Granted.'),
  MCPTT_FLOOR_TAIL_MS: wholeNumber(0, 400)
    .default(DEFAULTS.tail)
    .describe('Our own timer: after a Release, this much silence shows that it has overtaken no frame.'),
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
